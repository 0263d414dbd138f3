import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Preset } from "../chain/beacon/spec.js";
import { UserError } from "../common/errors.js";
import { fileError } from "../files/text.js";
import { Lifetime } from "../common/lifetime.js";
import { directions } from "./directions.js";
import { launch } from "./launch.js";
import { Story, type StoryReport } from "./story.js";
import { Supervisor } from "./supervisor.js";

export interface DevnetOptions {
  /** What follows `node` to run `braid`. */
  command: readonly string[];
  /** Without it, until `signal` aborts. */
  epochs: number | undefined;
  preset: Preset;
  slotSeconds: number;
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

/** Gives nothing if it was stopped before genesis. */
export async function runDevnet(options: DevnetOptions): Promise<DevnetResult | undefined> {
  const { epochs, say, signal } = options;
  const folder = options.folder === undefined ? mkdtempSync(join(tmpdir(), "braid-")) : emptyFolder(options.folder);
  const supervisor = new Supervisor(options.command, join(folder, "logs"));
  const life = new Lifetime(AbortSignal.any([signal, supervisor.crashed]));
  life.onStop(() => supervisor.stopAll());
  let story: Story | undefined;
  try {
    const devnet = await launch({ ...options, folder, supervisor, life });
    directions(devnet).forEach((line) => say(line));
    story = new Story(devnet, epochs ?? Infinity, say);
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
