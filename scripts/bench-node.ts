// Real node processes over libp2p, with the mainnet preset and 12 s slots. docs/performance.md gives the method.
import { existsSync, globSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { setTimeout } from "node:timers/promises";
import { Command, Option } from "commander";
import { sleepUntil, systemClock as clock } from "../relayer/core/common/clock.js";
import { required } from "../relayer/core/common/errors.js";
import { integer } from "../relayer/core/common/fields.js";
import { Lifetime } from "../relayer/core/common/lifetime.js";
import { SlotClock } from "../relayer/core/common/slot-clock.js";
import { quorum } from "../relayer/core/protocol/committee.js";
import { Supervisor } from "../relayer/devnet/supervisor.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile, toJson } from "../relayer/io/files/write.js";
import { listen } from "../relayer/io/http/server.js";
import { dataFiles } from "../relayer/node/data-folder.js";
import { BENCH_FORKS, type BenchFork } from "./mainnet-chain.js";
import { plainMs, verifyMs } from "./node/baseline.js";
import { registerAll, type BenchNode } from "./node/operators.js";
import { attestsIn, attestsToPayload } from "./node/schedule.js";
import { StandIn } from "./node/stand-in.js";
import { cpuMsOf, memoryMbOf } from "./process-usage.js";
import { report } from "./report.js";

const [WARM_UP_SLOTS, BLOCK_TIME, IDLE_TIME, ON_TIME_MS] = [2, 1 / 6, 0.9, 2000];
const count = (most: number) => (text: string) => integer(1, most).parse(text);
const options = new Command("npm run bench:node --")
  .option("--validators <n>", "in all", count(15_000), 3000)
  .option("--operators <n>", "in the one committee: 4, 7, 10 or 13", count(13), 4)
  .option(
    "--committees <n>",
    "instead, this many committees of four, which all have the first of 13 operators",
    count(220),
  )
  .addOption(new Option("--fork <name>", "that the chain is on").choices(BENCH_FORKS).default("gloas"))
  .option("--slots <n>", "how many to measure", count(100_000), 32)
  .option("--restart", "then kill the first node, and time its return")
  .option("--json <file>", "where to write the figures")
  .parse()
  .opts<{
    validators: number;
    operators: number;
    committees?: number;
    fork: BenchFork;
    slots: number;
    restart?: true;
    json?: string;
  }>();
const { validators, fork } = options;

const range = (from: number, end: number): number[] =>
  Array.from({ length: Math.max(end - from, 0) }, (_, at) => from + at);
const quantile = (values: readonly number[], part: number): number =>
  values.toSorted((a, b) => a - b)[Math.ceil(part * values.length) - 1] ?? NaN;
const committees = options.committees
  ? range(1, 13)
      .flatMap((a) => range(a + 1, 13).flatMap((b) => range(b + 1, 13).map((c) => [0, a, b, c])))
      .slice(0, options.committees)
  : [range(0, options.operators)];

function hasSynced({ dataDir }: BenchNode): boolean {
  if (!existsSync(dataFiles(dataDir).networkKey)) return false;
  using database = new DatabaseSync(dataFiles(dataDir).registry, { readOnly: true, timeout: 5000 });
  return database.prepare("SELECT count(*) AS n FROM shares").get()?.n === validators;
}

const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));
const supervisor = new Supervisor([packageFile("dist/relayer/cli/main.js")], join(folder, "logs"));
const life = new Lifetime(supervisor.crashed);
life.onStop(() => supervisor.stopAll());
const until = async (condition: () => boolean): Promise<void> => {
  while (!condition()) await setTimeout(250, undefined, { signal: life.signal });
};

try {
  const { nodes, keys } = await registerAll({ folder, supervisor, life }, committees, validators);
  const beacon = new StandIn(keys, fork);
  const urls = await Promise.all(
    nodes.map((_, at) => {
      const app = beacon.createServer(at);
      life.onStop(() => app.close());
      return listen(app, { host: "127.0.0.1", port: 0 });
    }),
  );
  // With many committees, only the operator that is in all of them is measured.
  const pids = nodes
    .map((node, at) => node.start(required(urls[at], "URL")))
    .slice(0, options.committees ? 1 : undefined);
  await until(() => nodes.every(hasSynced));
  beacon.chain.genesisTime = Math.ceil(
    Date.now() / 1000 + 15 + (validators * required(committees[0], "committee").length) / 2000,
  );
  const slots = new SlotClock(clock, { genesisMs: beacon.chain.genesisTime * 1000, slotMs: 12_000, slotsPerEpoch: 32 });

  const triggers = new Map<number, number>();
  const units: number[] = [];
  const play = async (slot: number): Promise<void> => {
    await sleepUntil(clock, slots.timeOf(slot, BLOCK_TIME), life.signal);
    triggers.set(slot, beacon.announceBlock(slot));
    await sleepUntil(clock, slots.timeOf(slot, IDLE_TIME), life.signal);
    supervisor.crashed.throwIfAborted();
    beacon.verifyReceived();
    units.push(verifyMs());
  };
  const measured = range(WARM_UP_SLOTS, WARM_UP_SLOTS + options.slots);
  const first = required(nodes[0], "node");
  for (const slot of range(0, WARM_UP_SLOTS)) await play(slot);
  const cpuBefore = pids.map(cpuMsOf);
  for (const slot of measured) {
    await play(slot);
    if (slot % 32 !== 31) continue;
    const diskMb = globSync(join(first.dataDir, "*")).reduce((sum, file) => sum + statSync(file).size / 2 ** 20, 0);
    console.log(
      `After epoch ${slots.epochOf(slot)}: ${memoryMbOf(required(pids[0], "process"), "VmRSS").toFixed(0)} MB resident, ${diskMb.toFixed(1)} MB on disk`,
    );
  }
  const cpuMs = Math.max(...pids.map((pid, at) => cpuMsOf(pid) - required(cpuBefore[at], "time")));
  const maxRssMb = Math.max(...pids.map((pid) => memoryMbOf(pid)));

  const received = Map.groupBy(
    beacon.received.filter(({ slot }) => measured.includes(slot)),
    ({ kind }) => kind,
  );
  const due = (hasDuty: (index: number, slot: number) => boolean): number =>
    measured.reduce((sum, slot) => sum + keys.filter((_, index) => hasDuty(index, slot)).length, 0);
  const attestationsDue = due(attestsIn);
  const payloadAttestations = {
    due: fork === "gloas" ? due(attestsToPayload) : 0,
    onTime: (received.get("payload") ?? []).filter(({ slot, at }) => at < slots.timeOf(slot + 1)).length,
  };
  const delays = (received.get("attestation") ?? []).map(
    ({ slot, at }) => at - required(triggers.get(slot), "trigger"),
  );
  const attestationsOnTime = delays.filter((ms) => ms <= ON_TIME_MS).length;
  const p99Ms = quantile([...delays, ...Array<number>(attestationsDue - delays.length).fill(Infinity)], 0.99);
  const [aggregates = 0, registrations = 0] = (["aggregate", "registration"] as const).map(
    (kind) => received.get(kind)?.length,
  );
  // Each attester also makes a selection proof, of which the beacon node sees only the winners: 1 in 30.
  const signatures = 2 * delays.length + aggregates + registrations + payloadAttestations.onTime;
  const unit = quantile(units, 0.5);
  const cpuPerSignatureInVerifies = cpuMs / signatures / unit;

  const isPlain = committees.length === 1 && options.operators === 4;
  const target = (upTo3000: number, upTo10000?: number): number | undefined =>
    isPlain && validators <= 10_000 ? (validators <= 3000 ? upTo3000 : upTo10000) : undefined;
  console.log(
    `${attestationsDue} attestations due, ${attestationsOnTime} on time; ${aggregates} aggregates, ${registrations} builder registrations`,
  );
  report("Late or missing", 100 - (100 * attestationsOnTime) / attestationsDue, "%", target(0.1, 1));
  if (payloadAttestations.due > 0) {
    const { due: all, onTime } = payloadAttestations;
    report(`Payload attestations late or missing, of ${all}`, 100 - (100 * onTime) / all, "%", target(0.1, 1));
  }
  report("Delay, 99th percentile", p99Ms, "ms", target(1000));
  report("CPU for each signature", cpuPerSignatureInVerifies, "verifies", validators === 3000 ? target(2) : undefined);
  report(
    "  the plain way, arithmetic alone",
    plainMs(quorum(required(committees[0], "committee").length)) / unit,
    "verifies",
  );
  report("  one verify", unit, "ms");
  report("Peak memory", maxRssMb, "MB", target(400, 600));
  if (options.json !== undefined) {
    replaceFile(
      options.json,
      toJson({
        validators,
        fork,
        attestationsDue,
        attestationsOnTime,
        payloadAttestations,
        p99Ms,
        cpuPerSignatureInVerifies,
        maxRssMb,
      }),
    );
  }

  if (options.restart) {
    await supervisor.stop(first.name, "SIGKILL");
    beacon.firstFrom.delete(0);
    const start = Date.now();
    first.start(required(urls[0], "URL"));
    for (let slot = slots.currentSlot() + 1; !beacon.firstFrom.has(0) && Date.now() - start < 120_000; slot++)
      await play(slot);
    report("From a restart to its next attestation", ((beacon.firstFrom.get(0) ?? NaN) - start) / 1000, "s", 24);
  }
} finally {
  await life.stop();
}
if (process.exitCode) console.error(`A target was missed. The logs are in ${supervisor.logDir}`);
else rmSync(folder, { recursive: true });
