import { DOMAIN_APPLICATION_BUILDER } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import type { Duty, DutyPlan } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { soleAssignment } from "./shared.js";

/** There is no consensus: every operator derives the same message, provided that all have the same gas limit. */
export function planRegistration(duty: Duty, context: Pick<RoleContext, "slots" | "chain" | "gasLimit">): DutyPlan {
  const { slots } = context;
  const assignment = soleAssignment(duty);
  const timestamp = Math.floor(slots.timeOf(slots.firstSlotOf(slots.epochOf(duty.slot))) / 1000);
  const message = {
    feeRecipient: assignment.share.feeRecipient,
    gasLimit: duty.gasLimit ?? context.gasLimit,
    timestamp,
    pubkey: assignment.share.publicKey,
  };
  const root = ssz.bellatrix.ValidatorRegistrationV1.hashTreeRoot(message);
  return {
    preConsensus: [
      {
        assignment,
        signingRoot: signingRoot(context, DOMAIN_APPLICATION_BUILDER, duty.slot, root),
        toSubmission: (signature) => ({ kind: "registration", registration: { message, signature } }),
      },
    ],
  };
}
