import { quorum } from "../../core/protocol/committee.js";
import { FORKS } from "../../core/protocol/forks.js";
import type { DutyOutcome } from "../../services/duties/outcome.js";
import type { DutyKind, Side } from "../report.js";

export interface Miss {
  kind: DutyKind;
  slot: number;
  /** Whether the slot has no block. If that was one of ours, it is a miss of its own. */
  isEmptySlot: boolean;
  /** How many seats the validator has in the sync committee. */
  seats: number;
  /** The record of each Braid node that was running, by operator id. */
  views: ReadonlyMap<number, DutyOutcome | undefined>;
  committee: readonly number[];
  ssvIds: readonly number[];
}

export interface Blame {
  side: Side;
  cause: string;
}

/** An SSV node sends a selection proof for each seat, and drops any message with more entries, its own too. */
const MOST_SEATS = 13;
const TOO_MANY_SEATS: Blame = {
  side: "ssv",
  cause: `SSV's node cannot serve more than ${MOST_SEATS} seats of one validator`,
};

function blameIn(outcome: DutyOutcome | undefined, miss: Miss): Blame {
  const { kind, slot, isEmptySlot, seats, views, committee, ssvIds } = miss;
  if (outcome === undefined) return { side: "braid", cause: "a Braid node has no record of the duty" };
  const { reason, step, round, missing, detail = "" } = outcome;
  if (reason === undefined) return { side: "unclear", cause: "the beacon node took it, but no block carries it" };

  const hasSsvLeader = round > 0 && ssvIds.includes(FORKS.alan.leader(committee, slot, round));
  if (kind === "contributions" && seats > 1 && hasSsvLeader && detail.includes("invalid selection proof"))
    return { side: "ssv", cause: "an SSV leader paired a selection proof with another seat's subcommittee" };
  const hasTooManySeats = kind === "contributions" && seats > MOST_SEATS && step === "pre-consensus";
  // A node that has just restarted waits before it signs. That changes nothing if too few can serve the duty in any case.
  const isInVain = hasTooManySeats && committee.length - ssvIds.length < quorum(committee.length);
  const isWaiting = (view: DutyOutcome | undefined): boolean => isInVain && view?.reason === "signature-withheld";
  if (isWaiting(outcome)) return TOO_MANY_SEATS;
  if (reason !== "no-signature-quorum" && reason !== "no-decision") return { side: "braid", cause: reason };
  if (missing.some((id) => views.has(id) && !isWaiting(views.get(id))))
    return { side: "braid", cause: "a running Braid node was not heard" };
  if (hasTooManySeats) return TOO_MANY_SEATS;
  if (kind === "contributions" && isEmptySlot && step === "consensus" && ssvIds.every((id) => missing.includes(id)))
    return { side: "ssv", cause: "SSV's node makes no contribution in a slot that has no block" };
  return { side: "unclear", cause: `${reason}, though every running Braid node did its part` };
}

/** A miss is put down to SSV only for a known fault of its node. Mere silence could be Braid's failure to listen. */
export function blame(miss: Miss): Blame {
  const verdicts = [...miss.views.values()].map((outcome) => blameIn(outcome, miss));
  const worst = verdicts.find(({ side }) => side === "braid") ?? verdicts.find(({ side }) => side === "unclear");
  return worst ?? verdicts[0] ?? { side: "ssv", cause: "no Braid node was running" };
}
