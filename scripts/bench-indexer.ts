// Ingests made-up mainnet-sized epochs over HTTP into the embedded store, then times the query for a year of days.
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import { systemClock as clock } from "../relayer/core/common/clock.js";
import { createLogger } from "../relayer/core/common/log.js";
import { BeaconClient } from "../relayer/io/chain/beacon/client.js";
import { Figures } from "../relayer/services/indexer/figures.js";
import { Indexer } from "../relayer/services/indexer/indexer.js";
import { Calendar } from "../relayer/services/indexer/scope.js";
import { embeddedEngine } from "../relayer/services/indexer/store/engines.js";
import { migrate } from "../relayer/services/indexer/store/schema.js";
import { count, Warehouse } from "../relayer/services/indexer/store/warehouse.js";
import { report, timed } from "./report.js";

const [SMALL, LARGE, DAYS] = [100_000, 1_000_000, 365];
const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));
const warehouse = new Warehouse(await embeddedEngine(folder));
const { engine } = warehouse;
const timing = { chain: "", genesisTime: 1_700_000_000, slotSeconds: 12, slotsPerEpoch: 32, epochsPerDay: 225 };
const calendar = new Calendar({
  ...timing,
  validators: "all",
  metrics: ["blocks", "validators", "rewards"],
  execution: false,
});

async function emptyStore(name: string): Promise<void> {
  for (const sql of [`CREATE DATABASE ${name}`, `USE ${name}`]) await engine.command(sql);
  await migrate(warehouse);
}

/** The seconds that the first epoch takes, which also writes every key and status, and those of the next. */
async function ingest(validators: number): Promise<[number, number]> {
  await emptyStore(`epochs${validators}`);
  const standIn = fork(new URL("indexer/stand-in.ts", import.meta.url), [String(validators)]);
  const [url] = (await once(standIn, "message")) as [string];
  const source = await BeaconClient.connect({ urls: [url], clock, log: createLogger("error"), wait: false });
  const progress = () => ({ step: () => undefined, stop: () => undefined });
  const indexer = new Indexer({
    warehouse,
    source,
    calendar,
    progress,
    provider: undefined,
    keysIn: () => undefined,
    workers: 1,
    keepDays: undefined,
  });
  const seconds = async (epoch: number): Promise<number> =>
    (await timed(() => indexer.fill({ firstEpoch: epoch, lastEpoch: epoch }, new AbortController().signal))) / 1000;
  const times: [number, number] = [await seconds(1), await seconds(2)];
  source.stop();
  standIn.disconnect();
  const [stored] = await warehouse.select(
    z.object({ rows: count }),
    "SELECT count() AS rows FROM validator_epochs FINAL",
  );
  if (stored?.rows !== 2 * validators) throw new Error("rows are missing");
  return times;
}

/** The median milliseconds for one validator's year, among so many validators' years. */
async function queryYear(validators: number): Promise<number> {
  await emptyStore(`days${validators}`);
  await engine.command(`INSERT INTO validator_days SELECT intDiv(number, ${DAYS}), number % ${DAYS} AS day, day * 225, day * 225 + 224, 225,
    32e9 + rand(1) % 19000000, 32e9, 2000000 + rand(2) % 90000, 0, 0, 2090000, 0, 225, 225 - rand(3) % 3, 0, 0, 0, 0, 0 FROM numbers(${validators * DAYS})`);
  await engine.command(`INSERT INTO epochs (epoch) SELECT number FROM numbers(${DAYS * 225})`);
  await engine.command(`INSERT INTO days SELECT number, 225 FROM numbers(${DAYS})`);
  const figures = new Figures(warehouse, calendar);
  await figures.refresh();
  const times: number[] = [];
  for (let run = 0; run < 41; run++) {
    const question = {
      subject: { validators: [(run * 7919) % validators] },
      granularity: "day" as const,
      firstEpoch: 0,
      lastEpoch: DAYS * 225 - 1,
      limit: DAYS,
    };
    times.push(
      await timed(async () => {
        if ((await figures.buckets(question)).length !== DAYS) throw new Error("days are missing");
      }),
    );
  }
  return times.sort((a, b) => a - b)[20] ?? NaN;
}

try {
  const [, small] = await ingest(SMALL);
  const [first, large] = await ingest(LARGE);
  report("First epoch of 1,000,000 validators", first, "s", 30);
  report("A later epoch", large, "s", 30);
  report("That, over an epoch of 100,000", large / small, "times", 10);
  report("Most memory", process.resourceUsage().maxRSS / 1024, "MB", 2048);
  const parts =
    "SELECT sum(bytes_on_disk) / sum(rows) AS bytes FROM system.parts WHERE active AND database = currentDatabase() AND table = 'validator_epochs'";
  report(
    "Disk for a validator-epoch",
    (await warehouse.select(z.object({ bytes: count }), parts))[0]?.bytes ?? NaN,
    "bytes",
  );
  const [few, many] = [await queryYear(SMALL / 10), await queryYear(SMALL)];
  report("A year of days for one of 100,000 validators", many, "ms", 50);
  report("That, over one of 10,000", many / few, "times", 10);
} finally {
  await engine.close();
  rmSync(folder, { recursive: true });
}
