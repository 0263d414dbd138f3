import type { Outcome, Reason } from "../../duties/outcome.js";
import type { Side } from "../report.js";

/** The reasons that may lie with other operators. Any other is the node's own, or its beacon node's. */
const FOR_WANT_OF_OTHERS: readonly (Reason | undefined)[] = ["no-signature-quorum", "no-decision"];

/**
 * Whose doing a missed duty was. `views` has the record of each Braid node that was running, by operator id. It is put
 * down to SSV only if every one of them did its part, heard all the others of them, and waited in vain for an SSV node.
 */
export function sideOf(views: ReadonlyMap<number, Outcome | undefined>, ssvIds: readonly number[]): Side {
  const outcomes = [...views.values()];
  if (outcomes.length === 0) return "ssv";
  const isOurFault = (outcome: Outcome | undefined): boolean =>
    outcome === undefined ||
    (outcome.status === "failed" &&
      (!FOR_WANT_OF_OTHERS.includes(outcome.reason) || outcome.missing.some((id) => views.has(id))));
  if (outcomes.some(isOurFault)) return "braid";
  const lackedSsv = outcomes.every((it) => it?.status === "failed" && it.missing.some((id) => ssvIds.includes(id)));
  return lackedSsv ? "ssv" : "unclear";
}
