import type { ValidatorStatus } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import type { EpochRange } from "../../../core/rewards/calendar.js";
import type { BlockSource } from "../../../io/chain/beacon/blocks.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import { EPOCHS_TO_SETTLE, readEpochs, settledEpoch } from "../../../io/chain/beacon/epochs.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";

export type PerformanceSource = BlockSource & Pick<BeaconClient, "finalityCheckpoints" | "validators">;

export interface DayPerformance {
  /** Attestations. */
  due: number;
  included: number;
  proposed: number;
  /** In the day's last epoch. */
  effectiveBalanceGwei: bigint;
  /** In the day's first epoch; undefined if the beacon chain did not know the key yet. */
  startStatus: ValidatorStatus | undefined;
  endStatus: ValidatorStatus;
}

/** A checkpoint is final two epochs later at best. */
const EPOCHS_TO_FINALISE = 2;

/** Validators' performance over a run of epochs, read from finalised blocks. */
export class DailyPerformance {
  private settled = -Infinity;

  constructor(private readonly beacon: PerformanceSource) {}

  /** Whether the record of `epoch` can no longer change. The beacon node is asked only if the answer is in doubt. */
  async isSettled(epoch: number): Promise<boolean> {
    if (epoch <= this.settled) return true;
    if (this.beacon.slots.currentEpoch() < epoch + EPOCHS_TO_SETTLE + EPOCHS_TO_FINALISE) return false;
    this.settled = Math.max(this.settled, await settledEpoch(this.beacon));
    return epoch <= this.settled;
  }

  /** By lower-case public key, without the keys that the chain did not know. Throws `IncompleteError` for any gap. */
  async read(
    day: EpochRange,
    publicKeys: readonly string[],
    signal: AbortSignal,
  ): Promise<Map<string, DayPerformance>> {
    const { beacon } = this;
    if (!(await this.isSettled(day.lastEpoch))) {
      throw new IncompleteError(`the blocks that may hold attestations of epoch ${day.lastEpoch} are not final`);
    }
    const byKey = new Map<string, DayPerformance>();
    if (publicKeys.length === 0 || day.lastEpoch < 0) return byKey;

    // Effective balances change only between epochs, and a state at an epoch's start is the cheapest to serve.
    const atEnd = await beacon.validators(publicKeys, beacon.slots.firstSlotOf(day.lastEpoch));
    const range = { ...day, firstEpoch: Math.max(day.firstEpoch, 0) };
    const indices = atEnd.map(({ index }) => index);
    const atStart = await beacon.validators(indices, beacon.slots.firstSlotOf(range.firstEpoch));
    const startStatuses = new Map(atStart.map(({ index, status }) => [index, status]));
    const byIndex = new Map<number, DayPerformance>();
    for (const { index, publicKey, effectiveBalanceGwei, status: endStatus } of atEnd) {
      const startStatus = startStatuses.get(index);
      const row = { due: 0, included: 0, proposed: 0, effectiveBalanceGwei, startStatus, endStatus };
      byKey.set(publicKey, row);
      byIndex.set(index, row);
    }
    if (byIndex.size === 0) return byKey;

    const rowOf = (index: number): DayPerformance => required(byIndex.get(index), `validator ${index}`);
    for await (const { epoch, due, included, proposals, closed } of readEpochs(beacon, range, new Set(indices))) {
      signal.throwIfAborted();
      if (!closed) throw new IncompleteError(`the beacon node's blocks end before epoch ${epoch + 1} does`);
      for (const index of due) rowOf(index).due++;
      for (const index of included) rowOf(index).included++;
      for (const { proposer } of proposals) rowOf(proposer).proposed++;
    }
    return byKey;
  }
}
