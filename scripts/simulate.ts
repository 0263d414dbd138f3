// Runs committees through seeded faults in simulated time. docs/security.md says what is covered.
import { Command } from "commander";
import { integer } from "../relayer/core/common/fields.js";
import { simulate } from "./simulator/run.js";

const number = (text: string): number => integer().parse(text);
const { seeds, from, replay } = new Command("npm run simulate --")
  .option("--seeds <n>", "how many", number, 10_000)
  .option("--from <seed>", "the first", number, 1)
  .option("--replay <seed>", "run this one alone, and show its scenario and every delivery", number)
  .parse()
  .opts<{ seeds: number; from: number; replay?: number }>();

const totals = { seeds: 0, decisions: 0, crashes: 0, withFaultyOperators: 0, withMoves: 0 };
for (const seed of replay === undefined ? Array.from({ length: seeds }, (_, at) => from + at) : [replay]) {
  const run = await simulate(seed, replay === undefined ? undefined : console.log);
  if (replay !== undefined) console.dir(run, { depth: null });
  totals.seeds++;
  totals.decisions += run.decisions;
  totals.crashes += run.crashes;
  totals.withFaultyOperators += Math.sign(run.scenario.faulty.length);
  totals.withMoves += Number(run.scenario.move !== undefined);
  if (run.violations.length === 0) continue;
  console.error(`Seed ${seed} failed: ${run.violations.join("; ")}`);
  process.exitCode = 1;
  break;
}
console.log(totals);
