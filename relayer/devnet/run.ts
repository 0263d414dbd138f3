import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { UserError } from "../core/common/errors.js";
import { Lifetime } from "../core/common/lifetime.js";
import type { Preset } from "../io/chain/beacon/spec.js";
import { fileError } from "../io/files/text.js";
import { CeremonyChapter } from "./chapters/ceremony.js";
import { GloasChapter } from "./chapters/gloas.js";
import { Liquidation } from "./chapters/liquidation.js";
import { Outage } from "./chapters/outage.js";
import { PoolChapter } from "./chapters/pool.js";
import { Rewards } from "./chapters/rewards.js";
import { directions } from "./directions.js";
import { launch, type LaunchOptions } from "./launch.js";
import type { Peers } from "./peers.js";
import type { StoryReport } from "./report.js";
import { Story, type Plot } from "./story.js";
import { Supervisor } from "./supervisor.js";

export interface DevnetOptions {
  /** What follows `node` to run `braid`. */
  command: readonly string[];
  /** Without it, until `signal` aborts. */
  epochs: number | undefined;
  preset: Preset;
  slotSeconds: number;
  /** Without it, the chain stays on Fulu. */
  gloasEpoch?: number | undefined;
  /** Other people's programs, which may be run only in the namespaces of `isolation.ts`. */
  peers?: Peers | undefined;
  /** Kept afterwards. Without it a temporary folder is used, and kept only if something went wrong. */
  folder: string | undefined;
  say: (line: string) => void;
  signal: AbortSignal;
}

export interface DevnetResult {
  report: StoryReport;
  failures: string[];
  logDir: string;
}

function emptyFolder(folder: string): string {
  try {
    mkdirSync(folder, { recursive: true });
    if (readdirSync(folder).length === 0) return resolve(folder);
  } catch (error) {
    throw fileError(folder, error);
  }
  throw new UserError(`${folder}: is not empty; each run starts new chains, so it needs a new folder`);
}

async function begin(options: LaunchOptions, peers: Peers | undefined): Promise<Plot> {
  if (peers?.kind === "ssv") return (await import("./ssv/launch.js")).launchWithSsv(options, peers);
  if (peers) return (await import("./clients/launch.js")).launchOnClients(options, peers);
  const devnet = await launch(options);
  const fork = options.gloasEpoch === undefined ? [] : [new GloasChapter(devnet, options.gloasEpoch)];
  const others = [Outage, Rewards, Liquidation, CeremonyChapter, PoolChapter].map((Kind) => new Kind(devnet));
  return { devnet, chapters: [...fork, ...others] };
}

/** Gives nothing if it was stopped before genesis. */
export async function runDevnet(options: DevnetOptions): Promise<DevnetResult | undefined> {
  const { epochs, say, signal } = options;
  const folder = options.folder === undefined ? mkdtempSync(join(tmpdir(), "braid-")) : emptyFolder(options.folder);
  const supervisor = new Supervisor(options.command, join(folder, "logs"));
  const life = new Lifetime(AbortSignal.any([signal, supervisor.crashed]));
  life.onStop(() => supervisor.stopAll());
  let story: Story | undefined;
  try {
    const plot = await begin({ ...options, folder, supervisor, life }, options.peers);
    directions(plot.devnet).forEach((line) => say(line));
    story = new Story(plot, epochs ?? Infinity, say);
    await story.tell();
  } catch (error) {
    if (!life.signal.aborted) throw error;
  } finally {
    await life.stop();
  }
  if (!signal.aborted) supervisor.crashed.throwIfAborted();

  // With no end set, the user may have changed the story by hand, so nothing is expected of it.
  const failures = epochs === undefined ? [] : signal.aborted ? ["it was interrupted"] : (story?.failures() ?? []);
  if (options.folder === undefined && (failures.length === 0 || signal.aborted))
    rmSync(folder, { recursive: true, force: true });
  return story && { report: story.report(), failures, logDir: supervisor.logDir };
}
