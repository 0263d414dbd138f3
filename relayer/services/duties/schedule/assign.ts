// Turns the beacon node's assignments into the duties that the pipeline runs.
import { MAX_SYNC_POSITIONS, type ValidatorDuty } from "../../../core/protocol/consensus-data.js";
import { RunnerRole, runnerRoleOf, type BeaconRole } from "../../../core/protocol/enums.js";
import type { Assignment, Duty } from "../duty.js";
import type { OwnValidator } from "../own-validators.js";

type Details = Partial<Omit<ValidatorDuty, "type" | "pubKey" | "slot" | "validatorIndex">>;

export interface Job extends Assignment {
  committee: readonly number[];
  committeeId: string;
}

export function job(type: BeaconRole, slot: number, { validator, share }: OwnValidator, details: Details = {}): Job {
  const duty: ValidatorDuty = {
    type,
    pubKey: share.publicKey,
    slot,
    validatorIndex: share.index,
    committeeIndex: details.committeeIndex ?? 0,
    committeeLength: details.committeeLength ?? 0,
    committeesAtSlot: details.committeesAtSlot ?? 0,
    validatorCommitteeIndex: details.validatorCommitteeIndex ?? 0,
    validatorSyncCommitteeIndices: (details.validatorSyncCommitteeIndices ?? []).slice(0, MAX_SYNC_POSITIONS),
  };
  return { duty, share, committee: validator.operatorIds, committeeId: validator.committeeId };
}

/** A committee's attestations and sync-committee messages of one slot become one duty. Any other job is its own. */
export function toDuties(jobs: readonly Job[]): Duty[] {
  const roleOf = ({ duty }: Job): RunnerRole => runnerRoleOf(duty.type as BeaconRole);
  const groups = Map.groupBy(jobs, (it) =>
    roleOf(it) === RunnerRole.Committee ? `${it.committeeId}/${it.duty.slot}` : it,
  );
  return [...groups.values()].flatMap((assignments) => {
    const [first] = assignments;
    return first ? [{ role: roleOf(first), slot: first.duty.slot, committee: first.committee, assignments }] : [];
  });
}
