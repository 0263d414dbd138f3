import type { Logger } from "../../../core/common/log.js";
import { BeaconRole } from "../../../core/protocol/enums.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { Validator } from "../../../io/registry/registry.js";
import { isActiveIn, type ValidatorStates } from "../../../io/registry/validator-states.js";
import type { DutyOutcome } from "../outcome.js";

type Watched = Pick<Validator, "publicKey" | "activeSince">;

interface Watch {
  activeSince: number;
  clear: boolean;
  /** The unbroken run of past epochs in which the validator was active and silent. */
  silent?: { from: number; to: number } | undefined;
  /** The latest epoch in which the chain showed it live. */
  liveIn?: number;
  askedAtSlot?: number;
}

export interface DoppelgangerParts {
  client: Pick<BeaconClient, "liveness" | "slots">;
  states: Pick<ValidatorStates, "get">;
  /** How many silent epochs clear a validator. 0 turns the check off. */
  epochs: number;
  /** The latest slot in which each validator's committee attested, as this node saw before it was restarted. */
  lastAttested: ReadonlyMap<string, number>;
  log: Logger;
}

const isSlashable = (role: number | undefined): boolean => role === BeaconRole.Attester || role === BeaconRole.Proposer;

/** Withholds a validator's signatures until the beacon chain shows that its key is not in use anywhere else. */
export class Doppelganger {
  private readonly watches = new Map<string, Watch>();
  private allClear: readonly Watched[] | undefined;

  constructor(private readonly parts: DoppelgangerParts) {}

  /** Why the validator may not sign yet, if it may not: in `role`, or else in the roles that it should have. */
  objection(validator: Watched, role?: number): string | undefined {
    const { clear, liveIn } = this.watchOf(validator);
    // An exit cannot be slashed, and it is the remedy for a key that is live elsewhere.
    if (clear || role === BeaconRole.VoluntaryExit) return undefined;
    // Once it has exited it can never be cleared, yet it keeps any seat in a sync committee and pays for each slot missed.
    if (!isSlashable(role) && this.hasExited(validator.publicKey)) return undefined;
    const wait = `waiting for ${this.parts.epochs} silent epochs`;
    return liveIn === undefined ? `${wait} before first use` : `${wait}: it was live elsewhere in epoch ${liveIn}`;
  }

  /** Those that are still withheld, with the epoch in which they were last seen live, if they were. */
  waiting(): { publicKey: string; liveIn: number | undefined }[] {
    return [...this.watches].flatMap(([publicKey, { clear, liveIn }]) =>
      clear || this.hasExited(publicKey) ? [] : [{ publicKey, liveIn }],
    );
  }

  /** A quorum's signature shows that whatever the chain sees of the validator is its own committee's work. */
  onOutcome({ publicKey, role, step, slot }: DutyOutcome): void {
    const watch = this.watches.get(publicKey);
    if (watch && isSlashable(role) && step === "submission" && slot > this.slotOf(watch)) watch.clear = true;
  }

  /** Call it once a slot with all that are served. It asks about each on first sight and late in every epoch. */
  async check(validators: readonly Watched[]): Promise<void> {
    const { client, states } = this.parts;
    if (validators === this.allClear) return;
    const served = new Set(validators.map(({ publicKey }) => publicKey));
    for (const key of this.watches.keys()) if (!served.has(key)) this.watches.delete(key);

    const slot = client.slots.currentSlot();
    const epoch = client.slots.epochOf(slot);
    const lastSlot = client.slots.firstSlotOf(client.slots.epochOf(slot + 1)) - 1;
    const due = validators.flatMap((validator) => {
      const watch = this.watchOf(validator);
      const state = states.get(validator.publicKey);
      const isDue = !watch.clear && (watch.askedAtSlot ?? -Infinity) < lastSlot;
      // Silence before activation proves nothing: a second copy would be silent too.
      return isDue && state && isActiveIn(state, epoch - 1) ? [{ ...validator, watch, index: state.index }] : [];
    });
    if (this.watches.values().every(({ clear }) => clear)) this.allClear = validators;
    if (due.length === 0) return;

    const indices = due.map(({ index }) => index);
    const [before, now] = await Promise.all([client.liveness(epoch - 1, indices), client.liveness(epoch, indices)]);
    const liveIn = new Map([
      ...before.map((index) => [index, epoch - 1] as const),
      ...now.map((index) => [index, epoch] as const),
    ]);
    for (const { publicKey, watch, index } of due) {
      watch.askedAtSlot = slot;
      if (!watch.clear) this.note(publicKey, watch, epoch - 1, liveIn.get(index));
    }
  }

  private note(validator: string, watch: Watch, pastEpoch: number, liveIn: number | undefined): void {
    const { epochs, log } = this.parts;
    if (liveIn !== undefined) {
      watch.silent = undefined;
      watch.liveIn = liveIn;
      log.warn({ validator, epoch: liveIn }, "validator is live elsewhere; signing nothing for it until it is silent");
      return;
    }
    const isUnbroken = watch.silent !== undefined && watch.silent.to >= pastEpoch - 1;
    watch.silent = { from: isUnbroken ? (watch.silent?.from ?? pastEpoch) : pastEpoch, to: pastEpoch };
    watch.clear = pastEpoch - watch.silent.from + 1 >= epochs;
    if (watch.clear) log.info({ validator }, "validator has been silent; its duties begin");
  }

  private watchOf({ publicKey, activeSince }: Watched): Watch {
    const known = this.watches.get(publicKey);
    if (known?.activeSince === activeSince) return known;

    const { client, epochs, lastAttested } = this.parts;
    const epoch = client.slots.currentEpoch();
    const attested = lastAttested.get(publicKey) ?? -Infinity;
    // A new chain has no past epoch to show. After a short stop, no second copy can have passed a check of its own.
    const wasJustOurs = attested > this.slotOf({ activeSince }) && client.slots.epochOf(attested) >= epoch - 1;
    const watch = { activeSince, clear: epochs === 0 || epoch <= 0 || wasJustOurs };
    this.watches.set(publicKey, watch);
    return watch;
  }

  private hasExited(publicKey: string): boolean {
    const { states, client } = this.parts;
    return (states.get(publicKey)?.exitEpoch ?? Infinity) <= client.slots.currentEpoch();
  }

  private slotOf({ activeSince }: Pick<Watch, "activeSince">): number {
    return this.parts.client.slots.slotAt(activeSince * 1000);
  }
}
