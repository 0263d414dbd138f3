import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { z } from "zod";
import { required, UserError } from "../core/common/errors.js";

/** How long a process has to stop by itself before it is killed. */
const GRACE_MS = 5000;
const LOG_LINES_SHOWN = 5;

const announcement = z.object({ url: z.url() });

interface Child {
  process: ChildProcess;
  exited: Promise<unknown>;
}

/** Runs `braid` commands and other programs as child processes, each with a log file. None outlives this process. */
export class Supervisor {
  private readonly children = new Map<string, Child>();
  private readonly crash = new AbortController();
  private isStopping = false;

  /** `command` is what follows `node` to run `braid`. */
  constructor(
    private readonly command: readonly string[],
    readonly logDir: string,
  ) {
    mkdirSync(logDir, { recursive: true });
  }

  /** Aborts, with a `UserError` as its reason, when a process ends without being told to. */
  get crashed(): AbortSignal {
    return this.crash.signal;
  }

  start(name: string, args: readonly string[]): ChildProcess {
    return this.spawn(name, args, {}, () => this.reportCrash(name));
  }

  /**
   * Starts someone else's program, with `folder` as its home and none of the user's settings. It cannot tell when this
   * process is gone, so call this only in the PID namespace of `isolation.ts`.
   */
  startProgram(name: string, file: string, args: readonly string[], folder: string): void {
    const env = { PATH: process.env.PATH, HOME: folder };
    const start = (log: number): ChildProcess =>
      spawn(file, args, { env, cwd: folder, detached: true, stdio: ["ignore", log, log] });
    this.watch(name, start, () => this.reportCrash(name));
  }

  isRunning(name: string): boolean {
    return this.children.has(name);
  }

  pidOf(name: string): number {
    return required(this.children.get(name)?.process.pid, `process ${name}`);
  }

  /** Runs a command to its end, and gives what it printed. */
  async run(name: string, args: readonly string[], settings: Record<string, string>): Promise<string> {
    const child = this.spawn(name, args, settings, () => this.children.delete(name));
    const [output] = await Promise.all([text(required(child.stdout, "output")), once(child, "exit")]);
    if (child.exitCode !== 0) throw new Error(`braid ${args.slice(0, 2).join(" ")}: ${this.tailOf(name)}`);
    return output;
  }

  private reportCrash(name: string): void {
    this.crash.abort(new UserError(`${name} ended by itself. The end of its log:\n${this.tailOf(name)}`));
  }

  private tailOf(name: string): string {
    return readFileSync(join(this.logDir, `${name}.log`), "utf8")
      .trimEnd()
      .split("\n")
      .slice(-LOG_LINES_SHOWN)
      .join("\n");
  }

  private spawn(
    name: string,
    args: readonly string[],
    settings: Record<string, string>,
    onOwnExit: () => void,
  ): ChildProcess {
    const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^(BRAID|LODESTAR)_/.test(key)));
    // In a group of its own, Ctrl-C reaches only the supervisor. The IPC channel tells it when the supervisor is gone.
    const start = (log: number): ChildProcess =>
      spawn(process.execPath, [...this.command, ...args], {
        env: { ...env, ...settings },
        detached: true,
        stdio: ["ignore", "pipe", log, "ipc"],
      });
    return this.watch(name, start, onOwnExit);
  }

  private watch(name: string, start: (log: number) => ChildProcess, onOwnExit: () => void): ChildProcess {
    if (this.isStopping) throw new Error("the network is stopping");
    const log = openSync(join(this.logDir, `${name}.log`), "a");
    const child = start(log);
    closeSync(log);
    child.stdout?.resume();
    const exited = once(child, "exit").finally(() => {
      if (this.children.get(name)?.process === child) onOwnExit();
    });
    this.children.set(name, { process: child, exited: exited.catch(() => undefined) });
    return child;
  }

  /** Starts a server that prints `{"url": …}` once it listens, and gives that URL. */
  async startServer(name: string, args: readonly string[], signal: AbortSignal): Promise<string> {
    const lines = createInterface({ input: required(this.start(name, args).stdout, "output") });
    const [line] = (await once(lines, "line", { signal })) as [string];
    return announcement.parse(JSON.parse(line)).url;
  }

  async stop(name: string, how: "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<void> {
    const child = this.children.get(name);
    if (!child) return;
    this.children.delete(name);
    child.process.kill(how);
    const timeout = setTimeout(() => child.process.kill("SIGKILL"), GRACE_MS);
    await child.exited;
    clearTimeout(timeout);
  }

  async stopAll(): Promise<void> {
    this.isStopping = true;
    await Promise.all([...this.children.keys()].map((name) => this.stop(name)));
  }
}
