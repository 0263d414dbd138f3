// Whether the signers can have such a duty now. These rules only ever ignore or hold.
import { RunnerRole } from "../../../core/protocol/enums.js";
import { ONCE_AN_EPOCH } from "../../../core/protocol/forks.js";
import type { Arrival, GossipRules } from "./envelope-rules.js";
import { demand, demandOrWait, type Reason } from "./objection.js";

const CLOCK_TOLERANCE_MS = 50;
const LATE_MARGIN_MS = 3_000;

/** A validator's duties replace each other, while a committee's overlap, as do those that are signed ahead. */
export function checkSlotOrder({ history }: GossipRules, arrival: Arrival, slot: number): void {
  if (arrival.executor.kind === "committee" || arrival.rules.lookahead) return;
  for (const signer of arrival.signed.operatorIds) {
    const passed = history
      .of(arrival.messageId, signer)
      .some((seen) => seen.slot > (seen.peerId === arrival.peerId ? slot : slot + history.keptSlots));
    demand(!passed, "slot-passed");
  }
}

/**
 * This node may be a moment behind the signer in hearing of a duty: after a reorganisation, or an owner's request. `isKnown`
 * outlives the message if that is held, so it must be made where it cannot capture it.
 */
function demandDuty({ slots }: GossipRules, reason: Reason, isKnown: () => boolean): void {
  demandOrWait(isKnown(), reason, slots, () => ({ until: slots.clock.now() + slots.timing.slotMs, isOver: isKnown }));
}

function checkAssignment(rules: GossipRules, role: number, index: number, slot: number): void {
  const { duties } = rules;
  if (role === RunnerRole.Proposer || role === RunnerRole.ProposerPreferences) {
    demandDuty(rules, "no-duty", () => duties.proposes(index, slot) !== false);
  }
  if (role === RunnerRole.SyncCommitteeContribution) {
    demandDuty(rules, "no-duty", () => duties.inSyncCommittee(index, slot) !== false);
  }
}

/** Each request is for one slot, so the requests bound the slots. */
function checkExitRequest(rules: GossipRules, publicKey: string, slot: number): void {
  demandDuty(rules, "too-many-duties", () => rules.duties.exitRequests(publicKey, slot) > 0);
}

/** Whether a signer may have `count` duties in the epoch of `slot`. */
function allowsDuties({ duties }: GossipRules, { rules, executor }: Arrival, slot: number, count: number): boolean {
  if (executor.kind === "committee") {
    const { committee } = executor;
    if (count <= ONCE_AN_EPOCH * committee.validatorCount) return true;
    return committee.validatorIndices().some((index) => duties.inSyncCommittee(index, slot) !== false);
  }
  return count <= (rules.dutiesPerEpoch ?? Infinity);
}

function checkDutyTime({ slots }: GossipRules, { rules: { lifetime, lookahead } }: Arrival, slot: number): void {
  const now = slots.clock.now();
  const start = slots.timeOf(slot - (lookahead?.epochs ?? 0) * slots.timing.slotsPerEpoch);
  demandOrWait(now >= start - CLOCK_TOLERANCE_MS, "too-early", slots, () => ({ until: start }));
  if (!lifetime) return;
  const lastSlot = slot + lifetime.epochs * slots.timing.slotsPerEpoch + lifetime.slots;
  demand(now <= slots.timeOf(lastSlot) + LATE_MARGIN_MS + CLOCK_TOLERANCE_MS, "too-late");
}

/** Time is judged first, so that nobody can fill a signer's room for held messages with its old ones. */
export function checkDuty(rules: GossipRules, arrival: Arrival, slot: number): void {
  const { slots, history } = rules;
  const { role, executor } = arrival;
  checkDutyTime(rules, arrival, slot);
  if (executor.kind === "validator") {
    checkAssignment(rules, role, executor.index, slot);
    if (role === RunnerRole.VoluntaryExit) checkExitRequest(rules, executor.publicKey, slot);
  }

  for (const signer of arrival.signed.operatorIds) {
    const inEpoch = history
      .of(arrival.messageId, signer)
      .filter((seen) => seen.peerId === arrival.peerId && slots.epochOf(seen.slot) === slots.epochOf(slot));
    const count = new Set([slot, ...inEpoch.map((seen) => seen.slot)]).size;
    demand(allowsDuties(rules, arrival, slot, count), "too-many-duties");
  }
}
