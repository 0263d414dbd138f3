// Measures the 25 reference steps, and the pool's calls. It fails if one costs more than its committed figure, or a target is missed.
import { Command } from "commander";
import { z } from "zod";
import { required } from "../relayer/core/common/errors.js";
import { readJson } from "../relayer/io/files/json.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile, toJson } from "../relayer/io/files/write.js";
import { replayPool } from "./gas/pool.js";
import { replay } from "./gas/replay.js";
import { STEPS } from "./gas/scenario.js";

const COMMITTED = packageFile("scripts/gas/committed.json");
const HIGHEST_MEAN = 0.77;

const { json, update } = new Command("npm run bench:gas --")
  .option("--json <file>", "where to write the figures")
  .option("--update", "replace the committed figures")
  .parse()
  .opts<{ json?: string; update?: boolean }>();

const rows = (await replay()).map((gas, at) => ({ step: at + 1, gas }));
if (json !== undefined) replaceFile(json, toJson({ rows }));
const pool = await replayPool();
if (update) replaceFile(COMMITTED, toJson({ rows, pool }));
const committed = readJson(
  COMMITTED,
  z.object({ rows: z.array(z.object({ gas: z.int() })), pool: z.record(z.string(), z.int()) }),
);

const failures: string[] = [];
const figure = (gas: number): string => gas.toLocaleString("en-US").padStart(11);
let logSum = 0;
console.log(`${"Step".padEnd(40)}${"Braid".padStart(11)}${"SSV v1.2.0".padStart(11)}  Ratio`);
for (const { step, gas } of rows) {
  const { name, peer } = required(STEPS[step - 1], "step");
  const limit = required(committed.rows[step - 1], "committed figure").gas;
  console.log(
    `${String(step).padStart(2)}  ${name.padEnd(36)}${figure(gas)}${figure(peer)}  ${(gas / peer).toFixed(3)}`,
  );
  logSum += Math.log(gas / peer);
  if (gas >= peer) failures.push(`step ${step} is not below the peer`);
  if (gas > limit) failures.push(`step ${step} rose from its committed ${limit} to ${gas}`);
}
const mean = Math.exp(logSum / rows.length);
console.log(`The end state equals the peer's. Geometric mean of the ratios: ${mean.toFixed(4)}`);
if (mean > HIGHEST_MEAN) failures.push(`the mean is above ${HIGHEST_MEAN}`);
for (const [call, gas] of Object.entries(pool)) {
  console.log(`${`Pool: ${call}`.padEnd(40)}${figure(gas)}`);
  if (gas > required(committed.pool[call], "committed figure")) failures.push(`the pool's ${call} rose to ${gas}`);
}
for (const failure of failures) console.error(`Failed: ${failure}`);
if (failures.length > 0) process.exitCode = 1;
