import { DOMAIN_PTC_ATTESTER } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import type { Duty, DutyPlan, Task } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { soleAssignment } from "./shared.js";

/** A seat in the payload timeliness committee: whether the slot's payload and blobs came in time. */
export function planPayloadAttestation(duty: Duty, context: RoleContext): DutyPlan {
  const assignment = soleAssignment(duty);
  const validatorIndex = assignment.share.index;

  async function observe(): Promise<Task[]> {
    const data = await context.beacon.payloadAttestationData(duty.slot);
    if (!data) return [];
    const root = ssz.gloas.PayloadAttestationData.hashTreeRoot(data);
    return [
      {
        assignment,
        signingRoot: signingRoot(context, DOMAIN_PTC_ATTESTER, duty.slot, root),
        toSubmission: (signature) => ({ kind: "payload-attestation", message: { validatorIndex, data, signature } }),
      },
    ];
  }

  return { preConsensus: [], observe };
}
