// Whether the signers can have such a duty now. These rules only ever ignore.
import { RunnerRole } from "../../protocol/enums.js";
import type { Arrival, Rules } from "./envelope-rules.js";
import { demand } from "./objection.js";

const CLOCK_TOLERANCE_MS = 50;
const LATE_MARGIN_MS = 3_000;
/** A validator attests once an epoch, and a reorganisation can move that duty to a second slot. */
const DUTIES_PER_VALIDATOR = 2;

/** A validator's duties replace each other, while a committee's overlap. */
function checkSlotOrder({ history }: Rules, arrival: Arrival, slot: number): void {
  if (arrival.executor.kind === "committee") return;
  for (const signer of arrival.signed.operatorIds) {
    const passed = history
      .of(arrival.messageId, signer)
      .some((seen) => seen.slot > (seen.peerId === arrival.peerId ? slot : slot + history.keptSlots));
    demand(!passed, "slot-passed");
  }
}

export function checkDutyExists(rules: Rules, arrival: Arrival, slot: number): void {
  checkSlotOrder(rules, arrival, slot);
  const { role, executor } = arrival;
  if (executor.kind === "committee") return;
  if (role === RunnerRole.Proposer) demand(rules.duties.proposes(executor.index, slot) !== false, "no-duty");
  if (role === RunnerRole.SyncCommitteeContribution) {
    demand(rules.duties.inSyncCommittee(executor.index, slot) !== false, "no-duty");
  }
}

/** Whether a signer may have `count` duties in the epoch of `slot`. */
function allowsDuties({ duties }: Rules, { role, executor }: Arrival, slot: number, count: number): boolean {
  if (executor.kind === "committee") {
    const { committee } = executor;
    if (count <= DUTIES_PER_VALIDATOR * committee.validatorCount) return true;
    return committee.validatorIndices().some((index) => duties.inSyncCommittee(index, slot) !== false);
  }
  // Each request is for one slot, so the requests bound the slots.
  if (role === RunnerRole.VoluntaryExit) return duties.exitRequests(executor.publicKey, slot) > 0;
  const isLimited = role === RunnerRole.Aggregator || role === RunnerRole.ValidatorRegistration;
  return !isLimited || count <= DUTIES_PER_VALIDATOR;
}

export function checkDutyTime(rules: Rules, arrival: Arrival, slot: number): void {
  const { slots, history } = rules;
  const now = slots.clock.now();
  demand(now >= slots.timeOf(slot) - CLOCK_TOLERANCE_MS, "too-early");
  const { lifetime } = arrival.rules;
  if (lifetime) {
    const lastSlot = slot + lifetime.epochs * slots.timing.slotsPerEpoch + lifetime.slots;
    demand(now <= slots.timeOf(lastSlot) + LATE_MARGIN_MS + CLOCK_TOLERANCE_MS, "too-late");
  }

  for (const signer of arrival.signed.operatorIds) {
    const inEpoch = history
      .of(arrival.messageId, signer)
      .filter((seen) => seen.peerId === arrival.peerId && slots.epochOf(seen.slot) === slots.epochOf(slot));
    const count = new Set([slot, ...inEpoch.map((seen) => seen.slot)]).size;
    demand(allowsDuties(rules, arrival, slot, count), "too-many-duties");
  }
}
