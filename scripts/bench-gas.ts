// Measures the 25 reference steps, the pool's calls and the deployment, under Prague's rules and Amsterdam's. It fails if a
// call costs more than its committed figure, or a target is missed.
import { Command } from "commander";
import { z } from "zod";
import { required } from "../relayer/core/common/errors.js";
import { readJson } from "../relayer/io/files/json.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile, toJson } from "../relayer/io/files/write.js";
import { replayPool } from "./gas/pool.js";
import { replay } from "./gas/replay.js";
import type { Rules } from "./gas/rules.js";
import { STEPS } from "./gas/scenario.js";

const COMMITTED = packageFile("scripts/gas/committed.json");
const HIGHEST_MEAN = 0.77;
/** Two thirds of a block of 60 million. */
const DEAREST_CREATION = 40_000_000;

const { json, update } = new Command("npm run bench:gas --")
  .option("--json <file>", "where to write the figures")
  .option("--update", "replace the committed figures")
  .parse()
  .opts<{ json?: string; update?: boolean }>();

const callsSchema = z.object({
  rows: z.array(z.object({ step: z.int(), gas: z.int() })),
  pool: z.record(z.string(), z.int()),
});
const committedSchema = callsSchema.extend({ amsterdam: callsSchema });
type Calls = z.output<typeof callsSchema>;

async function measure(rules: Rules): Promise<Calls & { creations: Record<string, number> }> {
  const rows = (await replay(rules)).map((gas, at) => ({ step: at + 1, gas }));
  return { rows, ...(await replayPool(rules)) };
}

function rises(rules: string, { rows, pool }: Calls, committed: Calls): string[] {
  const figures = [
    ...rows.map(({ step, gas }) => ({ name: `step ${step}`, gas, limit: committed.rows[step - 1]?.gas })),
    ...Object.entries(pool).map(([call, gas]) => ({ name: `the pool's ${call}`, gas, limit: committed.pool[call] })),
  ];
  return figures
    .filter(({ gas, limit }) => gas > required(limit, "committed figure"))
    .map(({ name, gas, limit }) => `under ${rules}, ${name} rose from its committed ${String(limit)} to ${gas}`);
}

const [prague, amsterdam] = [await measure("prague"), await measure("amsterdam")];
if (json !== undefined) replaceFile(json, toJson({ ...prague, amsterdam }));
// A creation's gas follows the hash of its sources, so only its target binds it.
if (update) replaceFile(COMMITTED, toJson(committedSchema.parse({ ...prague, amsterdam })));
const committed = readJson(COMMITTED, committedSchema);
const failures = [...rises("Prague", prague, committed), ...rises("Amsterdam", amsterdam, committed.amsterdam)];

function print(name: string, ...cells: (string | number | undefined)[]): void {
  const columns = cells.map((cell) => required(cell, "figure").toLocaleString("en-US").padStart(12));
  console.log(name.padEnd(40) + columns.join(""));
}

let logSum = 0;
print("Step", "Amsterdam", "Prague", "SSV v1.2.0", "Ratio");
for (const { step, gas } of prague.rows) {
  const { name, peer } = required(STEPS[step - 1], "step");
  print(`${String(step).padStart(2)}  ${name}`, amsterdam.rows[step - 1]?.gas, gas, peer, (gas / peer).toFixed(3));
  logSum += Math.log(gas / peer);
  if (gas >= peer) failures.push(`step ${step} is not below the peer`);
}
const mean = Math.exp(logSum / prague.rows.length);
console.log(`The end state equals the peer's. Geometric mean of the ratios, under Prague: ${mean.toFixed(4)}`);
if (mean > HIGHEST_MEAN) failures.push(`the mean is above ${HIGHEST_MEAN}`);
for (const [call, gas] of Object.entries(prague.pool)) print(`Pool: ${call}`, amsterdam.pool[call], gas);
for (const [name, gas] of Object.entries(amsterdam.creations)) {
  print(`Creating the ${name}`, gas, prague.creations[name]);
  if (gas > DEAREST_CREATION) failures.push(`creating the ${name} takes more than ${DEAREST_CREATION} under Amsterdam`);
}
console.log(
  "Hardhat's Amsterdam lacks EIP-2780 and EIP-8038. A real chain asks about 7,100 more for each slot written.",
);
for (const failure of failures) console.error(`Failed: ${failure}`);
if (failures.length > 0) process.exitCode = 1;
