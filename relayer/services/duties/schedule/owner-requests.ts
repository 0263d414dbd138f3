import type { SlotClock } from "../../../core/common/slot-clock.js";
import { BeaconRole } from "../../../core/protocol/enums.js";
import type { Registry } from "../../../io/registry/registry.js";
import { isActiveIn, type ValidatorStates } from "../../../io/registry/validator-states.js";
import type { OwnValidator } from "../own-validators.js";
import { UNTIMED_DUTY_EPOCHS } from "../pipeline.js";
import { job, type Job } from "./assign.js";

const REGISTRATION_EPOCHS = 10;
const SLOTS_AFTER_EVENT = 4;

/** The slot of the duty that an event asks for. Every operator derives the same one, and so the same message. */
export function dutySlotOfEvent(slots: SlotClock, blockTime: number): number {
  return slots.slotAt(blockTime * 1000) + SLOTS_AFTER_EVENT;
}

/** Whether an exit that was asked for at `blockTime` can be signed in `slot`: in its own, and again until it takes effect. */
export function isExitSlot(slots: SlotClock, blockTime: number, slot: number): boolean {
  const since = slot - dutySlotOfEvent(slots, blockTime);
  return since >= 0 && since % (UNTIMED_DUTY_EPOCHS * slots.timing.slotsPerEpoch) === 0;
}

/** The duties that the beacon chain does not assign: builder registrations, and the exits that owners ask for. */
export class OwnerRequests {
  /** When each owner last changed its fee recipient, as far as this node has acted on it. */
  private readonly recipientChanges = new Map<string, number | undefined>();
  /** The time of each validator's latest request to exit, until it is met or lapses. */
  private exitsAsked: Map<string, number> | undefined;
  /** Requests by validator and duty slot, with the slot in which they were first seen. */
  private readonly seen = new Map<
    string,
    { type: BeaconRole; index: number; slot: number; seenAt: number; started: boolean }
  >();

  constructor(
    private readonly registry: Pick<Registry, "exitRequests" | "feeRecipient">,
    private readonly states: Pick<ValidatorStates, "get">,
    private readonly slots: SlotClock,
    /** For how many epochs a validator must have been active before it may exit. */
    private readonly epochsBeforeExit: number,
  ) {}

  /** Undefined unless the owner's request stands and the beacon chain has not acted on it. */
  exitStatus(publicKey: string, epoch: number): "due" | "too-early" | undefined {
    const state = this.states.get(publicKey);
    if (state && state.exitEpoch !== Infinity) return undefined;
    if (this.registry.exitRequests({ publicKey }).length === 0) return undefined;
    return state && epoch >= state.activationEpoch + this.epochsBeforeExit ? "due" : "too-early";
  }

  /** Call it once for each slot. */
  due(slot: number, members: ReadonlyMap<number, OwnValidator>): Job[] {
    const epoch = this.slots.epochOf(slot);
    const active = [...members.values()].filter(({ validator }) =>
      isActiveIn(this.states.get(validator.publicKey), epoch),
    );
    const oldest = Math.max(slot - UNTIMED_DUTY_EPOCHS * this.slots.timing.slotsPerEpoch, 0);
    this.noteExits(slot, oldest);
    this.repeatExits(slot);
    this.noteRecipientChanges(slot, active);

    const jobs: Job[] = [];
    for (const [key, request] of this.seen) {
      const member = members.get(request.index);
      if (request.slot < oldest) this.seen.delete(key);
      // A slot's delay lets the others learn of the event, without which they would ignore the signature.
      else if (member && !request.started && request.slot <= slot && request.seenAt < slot) {
        request.started = true;
        jobs.push(job(request.type, request.slot, member));
      }
    }
    const period = REGISTRATION_EPOCHS * this.slots.timing.slotsPerEpoch;
    const routine = active.filter(({ share }) => share.index % period === slot % period);
    return [...jobs, ...routine.map((member) => job(BeaconRole.ValidatorRegistration, slot, member))];
  }

  private noteExits(now: number, oldest: number): void {
    const sinceTime = Math.floor(this.slots.timeOf(oldest - SLOTS_AFTER_EVENT) / 1000);
    this.exitsAsked ??= new Map(this.registry.exitRequests().map(({ publicKey, time }) => [publicKey, time]));
    for (const { publicKey, time } of this.registry.exitRequests({ sinceTime })) {
      const state = this.states.get(publicKey);
      this.exitsAsked.set(publicKey, time);
      if (state?.exitEpoch === Infinity)
        this.note(BeaconRole.VoluntaryExit, state.index, dutySlotOfEvent(this.slots, time), now);
    }
  }

  /** A request may come long before the validator can exit, and the operators forget what they signed when they stop. */
  private repeatExits(now: number): void {
    for (const [publicKey, time] of this.exitsAsked ?? []) {
      if (!isExitSlot(this.slots, time, now)) continue;
      const [status, state] = [this.exitStatus(publicKey, this.slots.epochOf(now)), this.states.get(publicKey)];
      if (status === undefined) this.exitsAsked?.delete(publicKey);
      if (status === "due" && state) this.note(BeaconRole.VoluntaryExit, state.index, now, now);
    }
  }

  private noteRecipientChanges(now: number, members: readonly OwnValidator[]): void {
    for (const [owner, owned] of Map.groupBy(members, ({ validator }) => validator.owner)) {
      const { changedAt } = this.registry.feeRecipient(owner);
      const isNews = this.recipientChanges.has(owner) && this.recipientChanges.get(owner) !== changedAt;
      this.recipientChanges.set(owner, changedAt);
      if (!isNews || changedAt === undefined) continue;
      const slot = dutySlotOfEvent(this.slots, changedAt);
      for (const { share } of owned) this.note(BeaconRole.ValidatorRegistration, share.index, slot, now);
    }
  }

  private note(type: BeaconRole, index: number, slot: number, seenAt: number): void {
    const key = `${type}/${index}/${slot}`;
    if (!this.seen.has(key)) this.seen.set(key, { type, index, slot, seenAt, started: false });
  }
}
