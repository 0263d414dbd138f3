import { required } from "../core/common/errors.js";
import type { Logger } from "../core/common/log.js";
import type { SlotClock } from "../core/common/slot-clock.js";
import { BeaconRole } from "../core/protocol/enums.js";
import { roleName } from "../core/protocol/role-names.js";
import type { DutyOutcome } from "../services/duties/outcome.js";
import type { NodeEvents } from "./events.js";
import type { OutcomeLog } from "./outcome-log.js";

export interface ReportParts {
  events: NodeEvents;
  outcomes: OutcomeLog;
  slots: SlotClock;
  retainEpochs: number;
  log: Logger;
}

/** A duty that is this many slots old and not done is logged as failing, though it is tried for longer. */
const OVERDUE_SLOTS = 2;
const NAMED_VALIDATORS = 10;
const NOTABLE_ROLES: readonly BeaconRole[] = [BeaconRole.Attester, BeaconRole.Proposer, BeaconRole.VoluntaryExit];

/** One line for each kind of ending in a slot, however many validators it covers. */
function logOutcomes(log: Logger, outcomes: readonly DutyOutcome[]): void {
  const groups = Map.groupBy(outcomes, (it) => [it.slot, it.role, it.reason, it.detail, it.missing].join("/"));
  for (const group of groups.values()) {
    const { slot, role, round, reason, step, missing, detail } = required(group[0], "outcome");
    const validators = group.slice(0, NAMED_VALIDATORS).map(({ validatorIndex }) => validatorIndex);
    const line = { slot, role: roleName(role), round, count: group.length, validators };
    if (reason === undefined) log[NOTABLE_ROLES.includes(role) ? "info" : "debug"](line, "duty done");
    else log.warn({ ...line, reason, step, missing, detail }, "duty failed");
  }
}

/** Writes outcomes to their record and to the log, once a slot. */
export function reportOutcomes({ events, outcomes, slots, retainEpochs, log }: ReportParts): void {
  let ended: DutyOutcome[] = [];
  events.on("outcome", (outcome) => {
    outcomes.add(outcome);
    const wasLogged = outcome.status === "failed" && outcome.slot < slots.currentSlot() - OVERDUE_SLOTS;
    if (outcome.status !== "not-selected" && !wasLogged) ended.push(outcome);
  });
  events.on("slot", (slot, overdue) => {
    logOutcomes(log, [...ended, ...overdue.filter((outcome) => outcome.slot === slot - OVERDUE_SLOTS)]);
    ended = [];
    for (const outcome of overdue) outcomes.add(outcome);
    outcomes.flush();
  });
  events.on("prune", (slot) => outcomes.forgetBefore(slot - retainEpochs * slots.timing.slotsPerEpoch));
}
