// The liquidator's own work for each block: decoding its logs, writing the registry to disk, predicting again, and
// finding what is due. The logs are made up, and no time is spent waiting for an execution node.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { getAddress, getBytes, toBeHex, ZeroAddress } from "ethers";
import { required } from "../relayer/core/common/errors.js";
import { integer } from "../relayer/core/common/fields.js";
import { validate } from "../relayer/io/files/validate.js";
import { decodeEvent, type EventName } from "../relayer/io/registry/events.js";
import { Registry } from "../relayer/io/registry/registry.js";
import { Forecast } from "../relayer/services/liquidator/forecast.js";
import { IBraidNetwork__factory } from "../typechain/index.js";

const OPERATORS = 1000;
const FEE = 10n ** 12n;
const THRESHOLD = 214_800n;
const ORDINARY_BLOCKS = 2000;
const TARGET_MS = 10;

const flags = new Command("npm run bench:liquidator --").option("--clusters <n>", "how many", "100000").parse().opts();
const clusters = validate("--clusters", integer(ORDINARY_BLOCKS, 1_000_000), flags.clusters);

const abi = IBraidNetwork__factory.createInterface();
const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));
const registry = Registry.open(join(folder, "registry.sqlite"), { chainId: 1, network: ZeroAddress, firstBlock: 1 });
const forecast = new Forecast(registry);
let due: string[] = [];

type Log = ReturnType<typeof abi.encodeEventLog>;
const log = (name: EventName, ...args: unknown[]): Log => abi.encodeEventLog(name, args);
const times = <T>(length: number, make: (at: number) => T): T[] => Array.from({ length }, (_, at) => make(at));
const ownerOf = (n: number): string => getAddress(toBeHex(n + 1, 20));
const operatorsOf = (n: number): number[] => times(4, (at) => 1 + (n % (OPERATORS / 4)) + (at * OPERATORS) / 4);
/** Runways are spread evenly over a year. */
const snapshotOf = (n: number, extra = 0n): unknown[] => {
  const blocks = 500n + BigInt(Math.floor((n * 2_628_000) / clusters));
  return [1, 0, 0, true, 5n * FEE * (THRESHOLD + blocks) + extra];
};

/** Gives the milliseconds that the block took. */
async function applyBlock(logs: Log[]): Promise<number> {
  const start = performance.now();
  const base = registry.head;
  const number = base.number + 1;
  const events = logs.map(({ topics, data }, logIndex) => decodeEvent({ topics, data: getBytes(data), logIndex }));
  await registry.writer.commit({ base, blocks: [{ number, hash: toBeHex(number, 32), time: 12 * number, events }] });
  registry.writer.announce((error) => {
    throw error;
  });
  due = forecast.due(number + 1);
  return performance.now() - start;
}

await applyBlock([
  log("NetworkFeeUpdated", 0, FEE),
  log("LiquidationThresholdPeriodUpdated", THRESHOLD),
  ...times(OPERATORS, (at) => log("OperatorAdded", at + 1, ZeroAddress, "0x", FEE)),
]);
for (let first = 0; first < clusters; first += 1000) {
  const added = times(Math.min(1000, clusters - first), (at) => first + at);
  await applyBlock(
    added.map((n) => log("ValidatorAdded", ownerOf(n), operatorsOf(n), toBeHex(n, 48), "0x", snapshotOf(n))),
  );
}

// Each has two deposits, and liquidates whatever came due.
const ordinary: number[] = [];
let liquidated = 0;
for (let at = 0; at < ORDINARY_BLOCKS; at++) {
  const deposits = [clusters - 1 - at, clusters - 1 - (at >> 1)].map((n) =>
    log("ClusterDeposited", ownerOf(n), operatorsOf(n), FEE, snapshotOf(n, FEE)),
  );
  const liquidations = due.map((id) => {
    const { owner, operatorIds } = required(registry.cluster(id), "cluster");
    return log("ClusterLiquidated", owner, operatorIds, [1, 0, 0, false, 0]);
  });
  liquidated += due.length;
  ordinary.push(await applyBlock([...deposits, ...liquidations]));
}
const operatorFee = await applyBlock([log("OperatorFeeExecuted", ZeroAddress, 1, 0, FEE / 2n)]);
const networkFee = await applyBlock([log("NetworkFeeUpdated", FEE, FEE / 2n)]);

ordinary.sort((a, b) => a - b);
const quantile = (part: number): number => required(ordinary[Math.ceil(part * ordinary.length) - 1], "time");
const ms = (time: number): string => `${time.toFixed(2)} ms`;
console.log(
  `${registry.counts().clusters} clusters; ${ORDINARY_BLOCKS} ordinary blocks, in which ${liquidated} came due`,
);
console.log(
  `Ordinary block: median ${ms(quantile(0.5))}, 99th percentile ${ms(quantile(0.99))}, slowest ${ms(quantile(1))}`,
);
console.log(`Change of an operator's fee: ${ms(operatorFee)}. Change of the network fee: ${ms(networkFee)}`);
registry.close();
rmSync(folder, { recursive: true });
if (quantile(0.99) >= TARGET_MS) {
  console.error(`Failed: the 99th percentile is not under ${TARGET_MS} ms`);
  process.exitCode = 1;
}
