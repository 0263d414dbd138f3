import { encodeInputs, hashInputs, type Inputs } from "../../../core/rewards/inputs.js";
import { encodeRewardsReport } from "../../../core/rewards/report.js";
import type { Finding } from "../plugin.js";
import type { ObservedRound } from "./evidence.js";
import type { RewardsLedger } from "./ledger.js";
import { encodeObservation, DayVerdict, type RewardsObservation } from "./observation.js";

/** Undefined if nobody has earned anything before, and nobody can in these rounds. */
export function rewardsFinding(
  base: Omit<Inputs, "rounds">,
  rounds: readonly ObservedRound[],
  ledger: Pick<RewardsLedger, "add">,
): Finding<RewardsObservation> | undefined {
  let questions = 0;
  const parts = rounds.map((evidence) => {
    const views = evidence.views();
    return { evidence, views, from: questions, to: (questions += views.length) };
  });
  if (questions === 0 && base.carried.length === 0) return undefined;
  const own = new Uint8Array(questions);
  for (const { views, from } of parts) own.set(views, from);
  const chainHash = hashInputs(encodeInputs({ ...base, rounds: rounds.map((evidence) => evidence.toInputs()) }));

  return {
    observation: encodeObservation({ chainHash, views: own }),

    objection(outcome) {
      if (outcome.chainHash !== chainHash)
        return "the other members have another plan or other chain data than this node";
      const unknown = outcome.views.indexOf(DayVerdict.Unknown);
      const part = parts.find(({ from, to }) => from <= unknown && unknown < to);
      return part && `too few members have a record of the duties of ${part.evidence.subjectOf(unknown - part.from)}`;
    },

    async report({ views }) {
      const inputs = {
        ...base,
        rounds: parts.map(({ evidence, from, to }) => evidence.toInputs(views.subarray(from, to))),
      };
      return encodeRewardsReport(await ledger.add(inputs, encodeInputs(inputs)));
    },
  };
}
