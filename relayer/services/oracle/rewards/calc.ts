// Calculates every round of a plan from the synced days, into the files of ssv-rewards.
import { copyFileSync, mkdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { UserError } from "../../../core/common/errors.js";
import { calculateRound, LEVELS, type Level, type RoundResult } from "../../../core/rewards/calculate.js";
import { daysOf } from "../../../core/rewards/calendar.js";
import { accumulate, toCumulative } from "../../../core/rewards/cumulative.js";
import { roundsAfter } from "../../../core/rewards/plan.js";
import type { RoundRules } from "../../../core/rewards/rules.js";
import { addTo, Tally, TREES, type Line, type Tree } from "../../../core/rewards/tally.js";
import type { Entitlement } from "../../../core/rewards/tree.js";
import { toJson } from "../../../io/files/write.js";
import type { DayStore } from "./day-store.js";
import { STATUSES } from "./day-table.js";
import type { PlanFile } from "./plan-file.js";
import { EXCLUSIONS_HEADER, HEADERS, rowOf, TableFile } from "./tables.js";

export interface RoundSummary {
  period: string;
  validators: number;
  boost: string;
  capped: boolean;
  /** Wei, over both trees. */
  reward: bigint;
  /** Days that earned nothing only because there is no record of decided duties. */
  daysUnknown: number;
}

const TOTAL_KEYS: Record<Level, (line: Line) => string> = {
  validator: (line) => line.publicKey,
  owner: (line) => line.owner,
  recipient: (line) => line.recipient,
};

/** One tree's files. */
class TreeOutput {
  private cumulative: Entitlement[] = [];
  private readonly levels: { level: Level; all: TableFile; totals: Map<string, Line> }[];

  constructor(
    private readonly folder: string,
    private readonly tree: Tree,
    open: DisposableStack,
  ) {
    this.levels = LEVELS.map((level) => ({
      level,
      all: open.use(this.table(`by-${level}`, `Round\t${HEADERS[level]}`)),
      totals: new Map(),
    }));
  }

  add(result: RoundResult): void {
    const { period } = result.rules;
    const tables = result[this.tree];
    for (const { level, all, totals } of this.levels) {
      using own = this.table(`${period}/by-${level}`, HEADERS[level]);
      for (const line of tables[level]) {
        const row = rowOf(level, line);
        own.add(row);
        all.add(`${period}\t${row}`);
      }
      addTo(totals, tables[level], TOTAL_KEYS[level]);
    }
    this.cumulative = accumulate(this.cumulative, tables.recipient);
    writeFileSync(this.path(`${period}/cumulative`, "json"), toJson(toCumulative(this.cumulative)));
  }

  finish(): void {
    for (const { level, totals } of this.levels) {
      using file = this.table(`total-by-${level}`, HEADERS[level]);
      for (const line of totals.values()) file.add(rowOf(level, line));
    }
  }

  private path(name: string, extension: string): string {
    return join(this.folder, `${name}${this.tree === "eth" ? "-eth" : ""}.${extension}`);
  }

  private table(name: string, header: string): TableFile {
    return new TableFile(this.path(name, "csv"), header);
  }
}

/** The rounds with prices whose last day is synced. One with a gap is an error, since later sums would leave it out. */
function syncedRounds(store: DayStore, { file, plan }: PlanFile): RoundRules[] {
  const rounds: RoundRules[] = [];
  const lastEpoch = store.lastEpoch();
  for (const rules of roundsAfter(plan)) {
    const days = daysOf(rules.period, plan.calendar, store.source);
    if ((days.at(-1)?.lastEpoch ?? 0) > lastEpoch) break;
    const gap = days.find((day) => !store.has(day));
    if (gap) throw new UserError(`${store.file}: ${gap.date} is not synced; run "braid rewards sync" with this plan`);
    rounds.push(rules);
  }
  if (rounds.length === 0) throw new UserError(`${file}: no round has both its prices and all its days synced`);
  return rounds;
}

function copyInputs({ file, document, redirectFiles }: PlanFile, folder: string): void {
  mkdirSync(folder, { recursive: true });
  for (const redirects of redirectFiles) copyFileSync(redirects, join(folder, basename(redirects)));
  copyFileSync(file, join(folder, "rewards.yaml"));
  writeFileSync(join(folder, "rewards.json"), toJson(document));
}

/** Fills `folder`, which must be empty. */
export function calculateAll(store: DayStore, planFile: PlanFile, folder: string): RoundSummary[] {
  const { plan } = planFile;
  const rounds = syncedRounds(store, planFile);
  const dayRow = store.rowReader(plan.stakingUpgrade);
  using open = new DisposableStack();
  const exclusions = open.use(new TableFile(join(folder, "exclusions.csv"), EXCLUSIONS_HEADER));
  const outputs = new Map<Tree, TreeOutput>();

  const summaries = rounds.map((rules): RoundSummary => {
    const tally = new Tally(rules);
    let daysUnknown = 0;
    for (const day of daysOf(rules.period, plan.calendar, store.source)) {
      const table = store.load(day);
      for (let at = 0; table && at < table.length; at++) {
        const row = dayRow(table, at);
        const reason = tally.add(row);
        if (reason === "decideds_unknown") daysUnknown++;
        if (reason === undefined || reason === "decideds_unknown") continue;
        const statuses = [table.startStatus, table.endStatus].map((column) => STATUSES[column[at] ?? 0]);
        exclusions.add(
          [
            day.date,
            day.firstEpoch,
            day.lastEpoch,
            row.holding.publicKey.slice(2),
            ...statuses,
            table.events[at] ?? "",
            reason,
          ].join("\t"),
        );
      }
    }
    const result = calculateRound(tally);
    if (!result) return { period: rules.period, validators: 0, boost: "0", capped: false, reward: 0n, daysUnknown };
    for (const tree of TREES) {
      if (!outputs.has(tree) && (tree === "main" || result.eth.validator.length > 0))
        outputs.set(tree, new TreeOutput(folder, tree, open));
      outputs.get(tree)?.add(result);
    }
    const reward = TREES.flatMap((tree) => result[tree].recipient).reduce((sum, line) => sum + line.reward, 0n);
    const validators = result.main.validator.length + result.eth.validator.length;
    return { period: rules.period, validators, boost: result.boost, capped: result.capped, reward, daysUnknown };
  });
  for (const output of outputs.values()) output.finish();
  copyInputs(planFile, join(folder, "inputs"));
  return summaries;
}
