// Does one fault after another to the development network's real processes, and reads the result from the beacon chain.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Command, Option } from "commander";
import { shutdownSignal } from "../relayer/cli/shared/signals.js";
import { sleepUntil } from "../relayer/core/common/clock.js";
import { required } from "../relayer/core/common/errors.js";
import { integer } from "../relayer/core/common/fields.js";
import { Lifetime } from "../relayer/core/common/lifetime.js";
import { USUAL_HABITS } from "../relayer/devnet/beacon/habits.js";
import { launch, type LaunchOptions } from "../relayer/devnet/launch.js";
import { apiUrlOf } from "../relayer/devnet/operators.js";
import { LOOPBACK } from "../relayer/devnet/ports.js";
import type { DevCluster, DevOperator } from "../relayer/devnet/stage.js";
import { Supervisor } from "../relayer/devnet/supervisor.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile, toJson } from "../relayer/io/files/write.js";
import { paysAnother } from "./chaos/beacon-restart.js";
import { FAULTS, LAST_FAULT } from "./chaos/faults.js";
import { signedBy } from "./chaos/outcomes.js";
import { HttpProxy, Link } from "./chaos/proxies.js";
import { waitUntil, type Gap, type Wiring } from "./chaos/scene.js";
import { Random } from "./random.js";
import { report } from "./report.js";

const { seed, json, only, braid, habits } = new Command("npm run chaos --")
  .option("--seed <n>", "decides the faults' order, victims and timing", (text) => integer().parse(text), 1)
  .option("--json <file>", "where to write the figures")
  .addOption(new Option("--only <faults...>", "leave the others out").choices(Object.keys(FAULTS)))
  .option("--braid <file>", "the main.js of another build to run", packageFile("dist/relayer/cli/main.js"))
  .option("--no-habits", "give the beacon chain none of the real clients' habits")
  .parse()
  .opts<{ seed: number; json?: string; only?: string[]; braid: string; habits: boolean }>();

const SLOT_SECONDS = 3;
const random = new Random(`chaos ${seed}`);
const plan = random
  .shuffled(Object.entries(FAULTS))
  .map(([name, run]) => {
    return { name, run, position: random.below(4), offset: random.below(100) / 100, length: 4 + random.below(4) };
  })
  .filter(({ name }) => only?.includes(name) ?? true)
  .sort((a, b) => Number(a.name === LAST_FAULT) - Number(b.name === LAST_FAULT));

const folder = mkdtempSync(join(tmpdir(), "braid-chaos-"));
const preload = `--import=${new URL("chaos/clock-shift.ts", import.meta.url).href}`;
const supervisor = new Supervisor([preload, resolve(braid)], join(folder, "logs"));
const life = new Lifetime(AbortSignal.any([shutdownSignal(), supervisor.crashed]));
life.onStop(() => supervisor.stopAll());

const wiring = new Map<number, Wiring>();
const settingsOf: LaunchOptions["settingsOf"] = async (stage, operator, others) => {
  const beacon = await HttpProxy.to(stage.beacon.url, life);
  const executions = await Promise.all([
    HttpProxy.to(stage.executionUrl, life),
    HttpProxy.to(stage.executionUrl, life),
  ]);
  const links = new Map(
    await Promise.all(others.map(async ({ id, p2pPort }) => [id, await Link.to(p2pPort, life)] as const)),
  );
  wiring.set(operator.id, { beacon, executions, links });
  const peer = [...links.values()].map(({ port }) => `/ip4/${LOOPBACK}/tcp/${port}`);
  return { "beacon-url": beacon.url, "execution-url": executions.map(({ url }) => url), peer, exporter: true };
};

function fail(why: string): void {
  console.error(`FAILED: ${why}`);
  process.exitCode = 1;
}

/** After a restart, the doppelganger check can hold a validator back until its committee has signed for it again. */
async function withholds(operator: DevOperator, { account }: DevCluster): Promise<boolean> {
  const reply = await fetch(`${apiUrlOf(operator)}/v1/validators?owners=${account.wallet.address}`);
  return ((await reply.json()) as { data: { not_signing?: string }[] }).data.some(({ not_signing }) => not_signing);
}

try {
  const devnet = await launch({
    habits: habits ? USUAL_HABITS : [],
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
    signedBy(it, { fromSlot: since, toSlot: slots.currentSlot() }).some(({ status }) => status === "done") &&
    !(await withholds(it, devnet.funded).catch(() => true));
  const recovery = (since: number): Promise<void> =>
    waitUntil("every node signs", devnet, async () =>
      (await Promise.all(operators.map((it) => isBack(it, since)))).every(Boolean),
    );
  const gaps: Gap[] = [];
  await recovery(0);
  for (const { name, run, position, offset, length } of plan) {
    const [victim, first] = [required(operators[position], "operator"), slots.currentSlot() + 1];
    await sleepUntil(slots.clock, slots.timeOf(first, offset), signal);
    const until = slots.timeOf(first + length, offset);
    const remark = await run({ devnet, victim, wiring, random, until, gaps, fail });
    const last = slots.currentSlot();
    console.log(`Slots ${first} to ${last}: ${name}, at operator ${victim.id}${remark ? ` (${remark})` : ""}`);
    await recovery(last + 1);
    console.log(`  Every node had signed again by slot ${slots.currentSlot()}`);
  }

  const end = slots.currentSlot();
  await sleepUntil(slots.clock, slots.timeOf(end + 3), signal);
  const chain = await beacon.report(0);
  const includes = (keys: readonly string[], index: number): boolean =>
    keys.some((key) => devnet.indices.get(key) === index);
  const hadQuorum = (index: number, slot: number): boolean =>
    includes(devnet.funded.publicKeys, index) &&
    !gaps.some(({ from, to, publicKeys }) => slot >= from && slot <= to && includes(publicKeys, index));
  const duties = [
    ...chain.epochs
      .flatMap(({ validators }) => validators)
      .map(({ index, slot, included }) => ({ kind: "attestation", index, slot, isDone: included })),
    ...chain.blocks.map(({ proposer, slot, proposed }) => ({ kind: "block", index: proposer, slot, isDone: proposed })),
  ].filter(({ index, slot }) => slot <= end && hadQuorum(index, slot));
  const missed = duties.filter(({ isDone }) => !isDone);
  for (const { kind, slot } of missed) console.log(`Missed the ${kind} of slot ${slot}`);
  const misdirected = chain.blocks.filter((block) => paysAnother(devnet, block));
  for (const { slot, feeRecipient } of misdirected)
    console.log(`The block of slot ${slot} paid ${String(feeRecipient)}`);
  for (const offence of chain.slashable) console.log(`Slashable: ${JSON.stringify(offence)}`);
  const figures = {
    faults: plan.length,
    slashable: chain.slashable.length,
    dutiesWithQuorum: duties.length,
    dutiesDone: duties.length - missed.length,
  };
  console.log(figures);
  report("Slashable messages", figures.slashable, "", 0);
  report("Blocks that paid a wrong fee recipient", misdirected.length, "", 0);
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
