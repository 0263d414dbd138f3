import { setImmediate } from "node:timers/promises";
import { required } from "../../../core/common/errors.js";
import { dateOf, daysOf } from "../../../core/rewards/calendar.js";
import { sortedBy } from "../../../core/rewards/fields.js";
import { MARKS, type RoundInputs, type ValidatorDays } from "../../../core/rewards/inputs.js";
import type { RewardPlan } from "../../../core/rewards/plan.js";
import type { RoundRules } from "../../../core/rewards/rules.js";
import { exclusionOf, type Holding } from "../../../core/rewards/tally.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import type { DayStore } from "./day-store.js";
import { DayVerdict } from "./observation.js";

interface Draft extends Omit<ValidatorDays, "days"> {
  marks: string[];
  views: (DayVerdict | undefined)[];
}

/**
 * A round as one member knows it. The part from the chains is the same for all. Each day that the chains would let earn
 * is a question: did the validator's committee decide enough duties?
 */
export class ObservedRound {
  private constructor(
    private readonly frame: Omit<RoundInputs, "validators">,
    private readonly drafts: readonly Draft[],
  ) {}

  /** Throws `IncompleteError` if a day is not in the store. */
  static async collect(store: DayStore, plan: RewardPlan, rules: RoundRules): Promise<ObservedRound> {
    const days = daysOf(rules.period, plan.calendar, store.source);
    const rowOf = store.rowReader(plan.stakingUpgrade);
    const drafts = new Map<Holding, Draft>();
    const blank = ({ publicKey, owner, migrated }: Holding): Draft => ({
      ...{ publicKey, owner, migrated },
      ...{ attestations: days.map(() => 0), balances: days.map(() => 0) },
      ...{ marks: days.map(() => MARKS.absent), views: days.map(() => undefined) },
    });

    for (const [position, day] of days.entries()) {
      await setImmediate();
      const table = store.load(day);
      if (!table) throw new IncompleteError(`${store.file}: ${day.date} is not synced`);
      for (let at = 0; at < table.length; at++) {
        const row = rowOf(table, at);
        let draft = drafts.get(row.holding);
        if (!draft) drafts.set(row.holding, (draft = blank(row.holding)));
        draft.marks[position] = MARKS[row.standing];
        draft.attestations[position] = row.attestations;
        draft.balances[position] = row.balance;
        const exclusion = exclusionOf(rules, row);
        if (exclusion === undefined) draft.views[position] = DayVerdict.Enough;
        if (exclusion === "not_enough_decideds") draft.views[position] = DayVerdict.TooFew;
        if (exclusion === "decideds_unknown") draft.views[position] = DayVerdict.Unknown;
      }
    }
    const { firstEpoch, lastEpoch } = required(days[0], "first day");
    // An owner's validators tend to fail together, so this order keeps observations small.
    const sorted = sortedBy([...drafts.values()], (draft) => draft.owner + draft.publicKey + String(draft.migrated));
    return new ObservedRound({ rules, firstEpoch, epochsPerDay: lastEpoch - firstEpoch + 1 }, sorted);
  }

  /** This member's answer to each question. */
  views(): DayVerdict[] {
    const views: DayVerdict[] = [];
    this.forEachQuestion((_draft, _day, view) => views.push(view));
    return views;
  }

  /** The validator and the date that a question is about. */
  subjectOf(question: number): string {
    let [subject, count] = ["", 0];
    this.forEachQuestion(({ publicKey }, day) => {
      if (count++ === question) subject = `${publicKey} on ${dateOf(this.frame.rules.period, day)}`;
    });
    return subject;
  }

  /** What is published, given an answer to each question. With none, it is the part that came from the chains. */
  toInputs(answers: ArrayLike<number> = []): RoundInputs {
    const amended = new Map<Draft, string[]>();
    let question = 0;
    this.forEachQuestion((draft, day) => {
      if (answers[question++] !== DayVerdict.TooFew) return;
      amended.set(draft, (amended.get(draft) ?? draft.marks).with(day, MARKS.undecided));
    });
    const validators = this.drafts.map((draft) => {
      const { publicKey, owner, migrated, attestations, balances } = draft;
      return { publicKey, owner, migrated, days: (amended.get(draft) ?? draft.marks).join(""), attestations, balances };
    });
    return { ...this.frame, validators };
  }

  /** Day by day, so that a day which a member missed is one long run of equal answers. */
  private forEachQuestion(visit: (draft: Draft, day: number, view: DayVerdict) => unknown): void {
    for (let day = 0; day < this.frame.rules.days; day++) {
      for (const draft of this.drafts) {
        const view = draft.views[day];
        if (view !== undefined) visit(draft, day, view);
      }
    }
  }
}
