import { DOMAIN_PROPOSER_PREFERENCES } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import type { Duty, DutyPlan } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { soleAssignment } from "./shared.js";

/** Whom a coming block must pay. The duty's slot is the proposal's, whose fork gives the domain even before it begins. */
export function planPreferences(duty: Duty, context: RoleContext): DutyPlan {
  const assignment = soleAssignment(duty);
  const message = {
    dependentRoot: required(duty.dependentRoot, "dependent root"),
    proposalSlot: duty.slot,
    validatorIndex: assignment.share.index,
    feeRecipient: assignment.share.feeRecipient,
    targetGasLimit: BigInt(duty.gasLimit ?? context.gasLimit),
  };
  const root = ssz.gloas.ProposerPreferences.hashTreeRoot(message);
  return {
    preConsensus: [
      {
        assignment,
        signingRoot: signingRoot(context, DOMAIN_PROPOSER_PREFERENCES, duty.slot, root),
        toSubmission: (signature) => ({ kind: "preferences", preferences: { message, signature } }),
      },
    ],
  };
}
