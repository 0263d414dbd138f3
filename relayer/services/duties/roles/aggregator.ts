import { DOMAIN_AGGREGATE_AND_PROOF, DOMAIN_SELECTION_PROOF } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import { decodeAggregate } from "../../../core/protocol/duty-data.js";
import { DataVersion } from "../../../core/protocol/enums.js";
import type { Duty, DutyPlan, Task } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { encodeConsensusData, readConsensusData, soleAssignment } from "./shared.js";

export function planAggregation(duty: Duty, context: RoleContext): DutyPlan {
  const { slot } = duty;
  const { chain, beacon } = context;
  const assignment = soleAssignment(duty);

  function aggregateTasks(value: Uint8Array): Task[] {
    const aggregate = decodeAggregate(readConsensusData(value, assignment, context));
    const root = signingRoot(context, DOMAIN_AGGREGATE_AND_PROOF, slot, aggregate.root);
    return [
      { assignment, signingRoot: root, toSubmission: (signature) => ({ kind: "aggregate", aggregate, signature }) },
    ];
  }

  return {
    preConsensus: [
      { assignment, signingRoot: signingRoot(context, DOMAIN_SELECTION_PROOF, slot, ssz.Slot.hashTreeRoot(slot)) },
    ],
    consensus: {
      ownValue(proofs) {
        const proof = required(proofs[0], "selection proof");
        if (!chain.isAggregator(assignment.duty.committeeLength, proof)) return undefined;
        const version = DataVersion[chain.fork(slot).name];
        return beacon
          .aggregateAndProof(assignment.duty, proof)
          .then((it) => encodeConsensusData(assignment, version, it));
      },
      check: (value) => void aggregateTasks(value),
      postConsensus: aggregateTasks,
    },
  };
}
