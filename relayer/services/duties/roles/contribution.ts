import { DOMAIN_CONTRIBUTION_AND_PROOF, DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import { decodeContributions, encodeContributions } from "../../../core/protocol/contributions.js";
import { DataVersion } from "../../../core/protocol/enums.js";
import type { Duty, DutyPlan, Task } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { encodeConsensusData, readConsensusData, soleAssignment } from "./shared.js";

export function planContribution(duty: Duty, context: RoleContext): DutyPlan {
  const { slot } = duty;
  const { chain, beacon } = context;
  const assignment = soleAssignment(duty);
  const subcommittees = assignment.duty.validatorSyncCommitteeIndices.map((position) => chain.subcommitteeOf(position));

  function contributionTasks(value: Uint8Array): Task[] {
    return decodeContributions(readConsensusData(value, assignment, context).dataSSZ).map((selected) => {
      const message = { aggregatorIndex: assignment.share.index, ...selected };
      const root = ssz.altair.ContributionAndProof.hashTreeRoot(message);
      return {
        assignment,
        signingRoot: signingRoot(context, DOMAIN_CONTRIBUTION_AND_PROOF, slot, root),
        toSubmission: (signature) => ({ kind: "contribution", contribution: { message, signature } }),
      };
    });
  }

  function ownValue(proofs: readonly Uint8Array[]): Promise<Uint8Array> | undefined {
    const bySubcommittee = new Map(
      subcommittees.map((subcommittee, at) => [subcommittee, required(proofs[at], "proof")]),
    );
    const selected = [...bySubcommittee].filter(([, proof]) => chain.isSyncAggregator(proof));
    return selected.length > 0 ? fetchContributions(selected) : undefined;
  }

  async function fetchContributions(selected: [subcommittee: number, proof: Uint8Array][]): Promise<Uint8Array> {
    const fetched = await Promise.all(
      selected.map(async ([subcommittee, selectionProof]) => {
        const contribution = await beacon.contribution(assignment.duty, subcommittee);
        return contribution ? [{ selectionProof, contribution }] : [];
      }),
    );
    if (fetched.flat().length === 0) throw new Error("the beacon node has no sync-committee messages to aggregate");
    // Contributions have kept their first shape, and SSV nodes label them so in every fork.
    return encodeConsensusData(assignment, DataVersion.altair, encodeContributions(fetched.flat()));
  }

  return {
    preConsensus: subcommittees.map((subcommitteeIndex) => {
      const root = ssz.altair.SyncAggregatorSelectionData.hashTreeRoot({ slot, subcommitteeIndex });
      return { assignment, signingRoot: signingRoot(context, DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, slot, root) };
    }),
    consensus: {
      ownValue,
      check: (value) => (contributionTasks(value).length > 0 ? undefined : "the value has no contributions"),
      postConsensus: contributionTasks,
    },
  };
}
