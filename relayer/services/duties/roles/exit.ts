import { DOMAIN_VOLUNTARY_EXIT } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import type { Duty, DutyPlan } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { soleAssignment } from "./shared.js";

/** There is no consensus: the owner's event fixes the slot, and so the message. */
export function planExit(duty: Duty, context: RoleContext): DutyPlan {
  const assignment = soleAssignment(duty);
  const message = { epoch: context.slots.epochOf(duty.slot), validatorIndex: assignment.share.index };
  const root = ssz.phase0.VoluntaryExit.hashTreeRoot(message);
  return {
    preConsensus: [
      {
        assignment,
        signingRoot: signingRoot(context, DOMAIN_VOLUNTARY_EXIT, duty.slot, root),
        toSubmission: (signature) => ({ kind: "exit", exit: { message, signature } }),
      },
    ],
  };
}
