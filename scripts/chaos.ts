// Does one fault after another to the development network's real processes, and reads the result from the beacon chain.
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Command } from "commander";
import { sleepUntil } from "../relayer/common/clock.js";
import { required } from "../relayer/common/errors.js";
import { integer } from "../relayer/common/fields.js";
import { Lifetime } from "../relayer/common/lifetime.js";
import { packageFile } from "../relayer/common/package-file.js";
import { shutdownSignal } from "../relayer/cli/signals.js";
import { launch, type LaunchOptions } from "../relayer/devnet/launch.js";
import { apiUrlOf, dataDirOf, type DevOperator } from "../relayer/devnet/operators.js";
import { LOOPBACK } from "../relayer/devnet/ports.js";
import type { DevCluster } from "../relayer/devnet/stakers.js";
import { Supervisor } from "../relayer/devnet/supervisor.js";
import { replaceFile, toJson } from "../relayer/files/write.js";
import { dataFiles } from "../relayer/node/data-folder.js";
import { OutcomeLog } from "../relayer/node/outcome-log.js";
import { FAULTS, waitUntil, WITHOUT_QUORUM, type Wiring } from "./chaos/faults.js";
import { HttpProxy, Link } from "./chaos/proxies.js";
import { Random } from "./random.js";
import { report } from "./report.js";

const { seed, json } = new Command("npm run chaos --")
  .option("--seed <n>", "decides the faults' order, victims and timing", (text) => integer().parse(text), 1)
  .option("--json <file>", "where to write the figures")
  .parse()
  .opts<{ seed: number; json?: string }>();

const SLOT_SECONDS = 3;
const random = new Random(`chaos ${seed}`);
const plan = random.shuffled(Object.entries(FAULTS)).map(([name, run]) => {
  return { name, run, position: random.below(4), offset: random.below(100) / 100, length: 4 + random.below(4) };
});

const folder = mkdtempSync(join(tmpdir(), "braid-chaos-"));
const supervisor = new Supervisor([packageFile("dist/relayer/cli/main.js")], join(folder, "logs"));
const life = new Lifetime(AbortSignal.any([shutdownSignal(), supervisor.crashed]));
life.onStop(() => supervisor.stopAll());

const wiring = new Map<number, Wiring>();
const settingsOf: LaunchOptions["settingsOf"] = async (stage, operator, others) => {
  const [beacon, execution] = [
    await HttpProxy.to(stage.beacon.url, life),
    await HttpProxy.to(stage.executionUrl, life),
  ];
  const links = new Map(
    await Promise.all(others.map(async ({ id, p2pPort }) => [id, await Link.to(p2pPort, life)] as const)),
  );
  wiring.set(operator.id, { beacon, execution, links });
  const peer = [...links.values()].map(({ port }) => `/ip4/${LOOPBACK}/tcp/${port}`);
  return { "beacon-url": beacon.url, "execution-url": execution.url, peer, exporter: true };
};

/** By its own record, its share has been part of a signature since. */
function hasSigned(operator: DevOperator, fromSlot: number): boolean {
  const file = dataFiles(dataDirOf(operator)).outcomes;
  if (!existsSync(file)) return false;
  const record = new OutcomeLog(file);
  try {
    return record
      .find({ fromSlot, limit: 200 })
      .some(({ status, participants }) => status === "done" && participants.includes(operator.id));
  } finally {
    record.close();
  }
}

/** After a restart, the doppelganger check can hold a validator back until its committee has signed for it again. */
async function withholds(operator: DevOperator, { account }: DevCluster): Promise<boolean> {
  const reply = await fetch(`${apiUrlOf(operator)}/v1/validators?owners=${account.wallet.address}`);
  return ((await reply.json()) as { data: { not_signing?: string }[] }).data.some(({ not_signing }) => not_signing);
}

try {
  const devnet = await launch({
    folder,
    supervisor,
    life,
    settingsOf,
    preset: "minimal",
    slotSeconds: SLOT_SECONDS,
    say: () => undefined,
  });
  const { slots, operators, beacon, signal } = devnet;
  const isBack = async (it: DevOperator, since: number): Promise<boolean> =>
    hasSigned(it, since) && !(await withholds(it, devnet.funded));
  const recovery = (since: number): Promise<void> =>
    waitUntil("every node signs", devnet, async () =>
      (await Promise.all(operators.map((it) => isBack(it, since)))).every(Boolean),
    );
  const withoutQuorum = new Set<number>();
  await recovery(0);
  for (const { name, run, position, offset, length } of plan) {
    const [victim, first] = [required(operators[position], "operator"), slots.currentSlot() + 1];
    await sleepUntil(slots.clock, slots.timeOf(first, offset), signal);
    const remark = await run({ devnet, victim, wiring, random, until: slots.timeOf(first + length, offset) });
    const last = slots.currentSlot();
    // Cut links take up to a slot to come back.
    if (name === WITHOUT_QUORUM) for (let slot = first; slot <= last + 1; slot++) withoutQuorum.add(slot);
    await recovery(last + 1);
    console.log(`Slots ${first} to ${last}: ${name}, at operator ${victim.id}${remark ? ` (${remark})` : ""}`);
  }

  const end = slots.currentSlot();
  await sleepUntil(slots.clock, slots.timeOf(end + 3), signal);
  const chain = await beacon.report(0);
  const served = devnet.funded.publicKeys.map((key) => devnet.indices.get(key));
  const duties = [
    ...chain.epochs
      .flatMap(({ validators }) => validators)
      .map(({ index, slot, included }) => ({ kind: "attestation", index, slot, isDone: included })),
    ...chain.blocks.map(({ proposer, slot, proposed }) => ({ kind: "block", index: proposer, slot, isDone: proposed })),
  ].filter(({ index, slot }) => served.includes(index) && slot <= end && !withoutQuorum.has(slot));
  const missed = duties.filter(({ isDone }) => !isDone);
  for (const { kind, slot } of missed) console.log(`Missed the ${kind} of slot ${slot}`);
  const figures = {
    faults: plan.length,
    slashable: chain.slashable.length,
    dutiesWithQuorum: duties.length,
    dutiesDone: duties.length - missed.length,
  };
  console.log(figures);
  report("Slashable messages", figures.slashable, "", 0);
  report("Missed, of the duties that had a quorum", (100 * missed.length) / duties.length, "%", 1);
  if (json !== undefined) replaceFile(json, toJson(figures));
} catch (error) {
  console.error(supervisor.crashed.reason ?? error);
  process.exitCode = 1;
} finally {
  await life.stop();
}
if (process.exitCode) console.error(`The logs are in ${supervisor.logDir}`);
else rmSync(folder, { recursive: true });
