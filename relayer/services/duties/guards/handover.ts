// What keeps a validator's old and new operators apart. Let R be the epoch of the block that removed it from the old.
//
// - The old sign for epoch E only if their registry has a block of epoch E - 3 or later. One that does not know of the
//   removal has no block after it, so they sign for no epoch above R + 3.
// - The new put a floor in their signing history at R + 3, and so sign only above it. The floor's source is read from a
//   head of that epoch or later, so no vote of theirs surrounds one of the old.
//
// Both sides compare only the message and the times of blocks. No clock, and no endpoint that is down or behind, moves them.
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { Registry, Validator } from "../../../io/registry/registry.js";
import type { SigningHistory } from "../history/history.js";
import { floorAt, type Slashable } from "../history/rules.js";

/** For how many epochs a committee signs on the word of a registry that stands still. Never raise it: others rely on it. */
export const REGISTRY_LIFE_EPOCHS = 3;

type Registration = Pick<Validator, "publicKey" | "activeSince">;

export interface HandoverParts {
  slots: SlotClock;
  registry: Pick<Registry, "leftOthersAt"> & { readonly head: { time: number } };
  history: Pick<SigningHistory, "marks" | "raise">;
  /** The epoch of the beacon chain's head block, and what a head no older than that one has justified. */
  readHead: () => Promise<{ epoch: number; justified: number }>;
}

interface Floor {
  activeSince: number;
  /** Whoever signed before this registration did so in no later epoch. */
  epoch: number;
  isOnDisk: boolean;
}

export class Handover {
  private readonly floors = new Map<string, Floor>();
  private allOnDisk: readonly Registration[] | undefined;

  constructor(private readonly parts: HandoverParts) {}

  /** The last epoch for which the registry, as it stands, lets this node sign. */
  get lastEpoch(): number {
    return this.epochAt(this.parts.registry.head.time) + REGISTRY_LIFE_EPOCHS;
  }

  /** Why another committee may be signing for the validator in the epoch of `message`, or else in the present one. */
  objection({ publicKey, activeSince }: Registration, message?: Slashable): string | undefined {
    const { slots } = this.parts;
    const epoch = !message
      ? slots.currentEpoch()
      : message.kind === "block"
        ? slots.epochOf(message.slot)
        : message.targetEpoch;
    if (epoch > this.lastEpoch) {
      const since = this.lastEpoch - REGISTRY_LIFE_EPOCHS;
      return `the registry has no block since epoch ${since}, so the validator may have other operators by now`;
    }
    const floor = this.floors.get(publicKey);
    if (floor?.activeSince === activeSince && floor.isOnDisk) return undefined;
    return floor && floor.epoch > this.epochAt(activeSince)
      ? `its earlier operators may sign until the end of epoch ${floor.epoch}`
      : "waiting for the beacon chain to have a block of the present epoch";
  }

  /**
   * Call it once a slot with all that are served. A floor cannot be lowered, so none is written for an epoch that the
   * beacon chain has not reached: a wrong clock can only delay it.
   */
  async raiseFloors(validators: readonly Registration[]): Promise<void> {
    const { slots, history, readHead } = this.parts;
    if (validators === this.allOnDisk) return;
    const served = new Set(validators.map(({ publicKey }) => publicKey));
    for (const key of this.floors.keys()) if (!served.has(key)) this.floors.delete(key);
    const missing = validators.map((it) => [it.publicKey, this.floorOf(it)] as const).filter(([, it]) => !it.isOnDisk);
    if (missing.length === 0) {
      this.allOnDisk = validators;
      return;
    }

    const head = slots.currentEpoch() < 0 ? { epoch: -1, justified: 0 } : await readHead();
    const now = Math.max(slots.currentEpoch(), -1);
    const due = missing.flatMap(([publicKey, floor]) => {
      // With no history, this operator may have signed anything up to now, and the chain must agree on when that is.
      const isKnown = history.marks(publicKey) !== undefined;
      const epoch = isKnown ? floor.epoch : Math.max(floor.epoch, now);
      return epoch <= head.epoch && (isKnown || head.epoch === now) ? [{ publicKey, floor, epoch }] : [];
    });
    const { slotsPerEpoch } = slots.timing;
    history.raise(due.map(({ publicKey, epoch }) => [publicKey, floorAt(epoch, slotsPerEpoch, head.justified)]));
    for (const { floor } of due) floor.isOnDisk = true;
  }

  private floorOf({ publicKey, activeSince }: Registration): Floor {
    const known = this.floors.get(publicKey);
    if (known?.activeSince === activeSince) return known;
    const { slots, registry, history } = this.parts;
    const left = registry.leftOthersAt(publicKey);
    const lastOfOthers = left === undefined ? -Infinity : this.epochAt(left) + REGISTRY_LIFE_EPOCHS;
    const epoch = Math.max(this.epochAt(activeSince), lastOfOthers);
    const marks = history.marks(publicKey);
    const isOnDisk =
      marks !== undefined && marks.targetEpoch >= epoch && marks.blockSlot >= slots.firstSlotOf(epoch + 1) - 1;
    const floor = { activeSince, epoch, isOnDisk };
    this.floors.set(publicKey, floor);
    return floor;
  }

  private epochAt(blockTime: number): number {
    const { slots } = this.parts;
    return slots.epochOf(slots.slotAt(blockTime * 1000));
  }
}
