import { required } from "../../core/common/errors.js";
import { readEpochs } from "../../io/chain/beacon/epochs.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { IncompleteError } from "../../io/chain/incomplete.js";
import { blockRows } from "./block-rows.js";
import { attestationRewards, streamValidators, type Source, type ValidatorEntry } from "./read/beacon.js";
import type { Calendar } from "./scope.js";
import { blockFigures, readSlots } from "./slots.js";
import type { Warehouse } from "./store/warehouse.js";
import { ValidatorRows, type StatusCache } from "./validator-rows.js";

export interface EpochParts {
  warehouse: Warehouse;
  source: Source;
  provider: ExecutionProvider | undefined;
  calendar: Calendar;
  statuses: StatusCache;
  /** The validators to cover in an epoch, by public key. Undefined means all. */
  keysIn: (epoch: number) => readonly string[] | undefined;
}

function collector(): { all: ValidatorEntry[]; take(batch: ValidatorEntry[]): Promise<void> } {
  const all: ValidatorEntry[] = [];
  return { all, take: (batch) => Promise.resolve(void all.push(...batch)) };
}

/** Writes all of a settled epoch. Its row in `epochs` comes last, and is what marks it as done. */
export async function indexEpoch(
  { warehouse, source, provider, calendar, statuses, keysIn }: EpochParts,
  epoch: number,
): Promise<void> {
  const has = (group: (typeof calendar.scope.metrics)[number]): boolean => calendar.scope.metrics.includes(group);
  const lastSlot = source.slots.firstSlotOf(epoch + 1) - 1;
  const keys = keysIn(epoch);
  const chosen = keys && (await streamValidators(source, lastSlot, keys, collector)).all;
  const indices = chosen?.map(({ index }) => index);

  const filter = indices ? new Set(indices) : { has: () => true };
  const { value } = await readEpochs(source, { firstEpoch: epoch, lastEpoch: epoch }, filter).next();
  const record = required(value, "epoch");
  if (!record.closed) throw new IncompleteError(`the beacon node's blocks end before epoch ${epoch + 1} does`);
  const slots = await readSlots({ source, provider, withRewards: has("rewards") }, epoch, record.blocks);
  for (const [table, rows] of Object.entries(blockRows(slots))) {
    if (has(table === "transactions" ? table : "blocks")) await warehouse.insert(table, rows);
  }

  let totals = { active: record.due.size, effectiveBalance: 0n, reward: 0, maxReward: 0 };
  if (has("validators")) {
    const rewards = has("rewards") ? await attestationRewards(source, epoch, indices) : undefined;
    const unpaid = rewards && record.due.values().find((index) => !rewards.earned.has(index));
    if (unpaid !== undefined)
      throw new IncompleteError(`the beacon node gave no reward for validator ${unpaid} in epoch ${epoch}`);
    const facts = { record, day: calendar.dayOf(epoch), figures: await blockFigures(source, slots), rewards };
    let attempts = 0;
    const begin = (): ValidatorRows => {
      if (attempts++ > 0) statuses.clear();
      return new ValidatorRows(warehouse, statuses, facts);
    };
    const rows = chosen ? begin() : await streamValidators(source, lastSlot, undefined, begin);
    await rows.take(chosen ?? []);
    await rows.flush();
    ({ totals } = rows);
    if (totals.active !== record.due.size)
      throw new IncompleteError(`the beacon node's validators of epoch ${epoch} do not fit its committees`);
  }
  const [proposed, missed] = [record.blocks.length, slots.length - record.blocks.length];
  const attestations = [record.due.size, record.included.size];
  await warehouse.insert("epochs", [
    [epoch, totals.active, totals.effectiveBalance, ...attestations, proposed, missed, totals.reward, totals.maxReward],
  ]);
}
