import { DOMAIN_BEACON_ATTESTER, DOMAIN_SYNC_COMMITTEE } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { equalBytes } from "../../../core/common/bytes.js";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import type { BeaconVote } from "../../../core/protocol/consensus-data.js";
import { BeaconRole } from "../../../core/protocol/enums.js";
import { decode } from "../../../core/protocol/ssz.js";
import type { Assignment, Duty, DutyPlan, Task } from "../duty.js";
import type { Slashable } from "../history/rules.js";
import type { RoleContext } from "../ports.js";

function slashableOf({ source, target }: BeaconVote): Slashable {
  return { kind: "attestation", sourceEpoch: source.epoch, targetEpoch: target.epoch };
}

/** Roots and the index are not compared: honest beacon nodes differ about them whenever a block or a payload is late. */
function checkVote(vote: BeaconVote, own: BeaconVote): string | undefined {
  if ((vote.index ?? 0) > 1) return `the vote has index ${vote.index}`;
  const epochs = ({ source, target }: BeaconVote): string =>
    `source epoch ${source.epoch} and target epoch ${target.epoch}`;
  if (vote.source.epoch !== own.source.epoch || vote.target.epoch !== own.target.epoch) {
    return `the vote has ${epochs(vote)}, but this operator's beacon node has ${epochs(own)}`;
  }
  // Only in a chain's first epoch is the source also the target, and then the target is the genesis block.
  const isFirstEpoch = vote.target.epoch + vote.source.epoch === 0 && vote.target.root.some((byte) => byte !== 0);
  return isFirstEpoch || vote.source.epoch < vote.target.epoch ? undefined : `the vote has ${epochs(vote)}`;
}

function rootsOf({ blockRoot, source, target }: BeaconVote): Uint8Array[] {
  return [blockRoot, source.root, target.root];
}

function tasksFor(duty: Duty, vote: BeaconVote, context: RoleContext): Task[] {
  const { slot } = duty;
  const { blockRoot: beaconBlockRoot, source, target } = vote;
  const syncRoot = signingRoot(context, DOMAIN_SYNC_COMMITTEE, slot, beaconBlockRoot);
  // From Electra on, all the slot's attesters sign one root.
  const hasCommittee = context.chain.fork(slot).attestationIndex === "committee";
  const roots = new Map<number, Uint8Array>();

  return duty.assignments.map((assignment): Task => {
    const { validatorIndex, type, committeeIndex } = assignment.duty;
    if (type === BeaconRole.SyncCommittee) {
      return {
        assignment,
        signingRoot: syncRoot,
        toSubmission: (signature) => ({
          kind: "sync-message",
          message: { slot, beaconBlockRoot, validatorIndex, signature },
        }),
      };
    }
    const data = { slot, index: hasCommittee ? committeeIndex : (vote.index ?? 0), beaconBlockRoot, source, target };
    const root =
      roots.get(data.index) ??
      signingRoot(context, DOMAIN_BEACON_ATTESTER, slot, ssz.phase0.AttestationData.hashTreeRoot(data));
    roots.set(data.index, root);
    return {
      assignment,
      signingRoot: root,
      slashable: slashableOf(vote),
      toSubmission: (signature) => ({ kind: "attestation", duty: assignment.duty, data, signature }),
    };
  });
}

/** All of a committee's attestations and sync-committee messages in one slot, from one agreed vote. */
export function planCommittee(duty: Duty, context: RoleContext): DutyPlan {
  const risk = (assignment: Assignment, vote: BeaconVote): string | undefined =>
    context.shareSigner.slashingRisk({ assignment, slashable: slashableOf(vote) });
  const { vote: Vote } = context.chain.fork(duty.slot);
  let own: BeaconVote | undefined;
  let attesters: Assignment[] = [];

  return {
    preConsensus: [],
    consensus: {
      needsOwnValue: true,
      async ownValue() {
        const vote = (own = await context.beacon.vote(duty.slot));
        // A validator whose history already bars this vote goes unsigned. It must not veto the vote for all the others.
        attesters = duty.assignments.filter(
          (it) => it.duty.type === BeaconRole.Attester && risk(it, vote) === undefined,
        );
        return Vote.serialize(vote);
      },
      check(value) {
        if (!own) return "this operator's beacon node has not given its own vote";
        const vote = decode(Vote, value);
        return checkVote(vote, own) ?? attesters.map((it) => risk(it, vote)).find((reason) => reason !== undefined);
      },
      // These are safe, but no chain includes them: a vote for a block that does not exist, or for its own slot's payload.
      isUnfamiliar(value) {
        const [vote, known] = [decode(Vote, value), own ? rootsOf(own) : []];
        if (vote.index === 1 && context.beacon.isBlockOf(duty.slot, vote.blockRoot)) return true;
        return rootsOf(vote).some((root) => !known.some((it) => equalBytes(it, root)) && !context.beacon.hasSeen(root));
      },
      postConsensus: (value) => tasksFor(duty, decode(Vote, value), context),
    },
  };
}
