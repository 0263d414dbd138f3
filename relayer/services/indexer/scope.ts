import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import type { Warehouse } from "./store/warehouse.js";

export const METRICS = ["blocks", "validators", "rewards", "transactions"] as const;

const scopeSchema = z.object({
  chain: z.string(),
  genesisTime: z.number(),
  slotSeconds: z.number(),
  slotsPerEpoch: z.number(),
  epochsPerDay: z.number(),
  validators: z.enum(["all", "braid"]),
  metrics: z.array(z.enum(METRICS)),
  execution: z.boolean(),
});

/** What an index covers. It is fixed when the index is made, as sums over epochs of different scopes would mislead. */
export type Scope = z.output<typeof scopeSchema>;

export async function bindScope(warehouse: Warehouse, scope: Scope): Promise<void> {
  const note = await warehouse.note("scope");
  if (note === undefined) return warehouse.setNote("scope", JSON.stringify(scope));
  const stored = scopeSchema.parse(JSON.parse(note));
  for (const field of scopeSchema.keyof().options) {
    const [was, is] = [String(stored[field]), String(scope[field])];
    if (was !== is)
      throw new UserError(`the index was made with ${field} ${was}, not ${is}; keep that, or start a new index`);
  }
}

/** Days count from genesis. */
export class Calendar {
  constructor(readonly scope: Scope) {}

  dayOf(epoch: number): number {
    return Math.floor(epoch / this.scope.epochsPerDay);
  }

  firstEpochOf(day: number): number {
    return day * this.scope.epochsPerDay;
  }

  /** Unix seconds, as are all times here. */
  timeOfSlot(slot: number): number {
    return this.scope.genesisTime + slot * this.scope.slotSeconds;
  }

  timeOfEpoch(epoch: number): number {
    return this.timeOfSlot(epoch * this.scope.slotsPerEpoch);
  }

  epochAt(time: number): number {
    const { genesisTime, slotSeconds, slotsPerEpoch } = this.scope;
    return Math.floor((time - genesisTime) / (slotSeconds * slotsPerEpoch));
  }
}
