// Other people's programs listen on every address and look for peers, so they run where there is only loopback.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { UserError } from "../core/common/errors.js";
import type { Wanted } from "./binaries.js";

export const ISOLATION_TOOLS = {
  unshare: { name: "unshare", remedy: "it needs Linux and util-linux" },
  ip: { name: "ip", remedy: "it needs Linux and iproute2" },
} satisfies Record<string, Wanted>;

export type IsolationTools = Record<keyof typeof ISOLATION_TOOLS, string>;

const MARK = "BRAID_DEVNET_ISOLATED";
/** When the first process of a PID namespace ends, however it does, the kernel kills all the others. */
const NAMESPACES = ["--user", "--map-root-user", "--net", "--pid", "--mount-proc", "--fork", "--kill-child"];

function mustRun(file: string, args: readonly string[], purpose: string): void {
  const { status, stderr, error } = spawnSync(file, args, { encoding: "utf8" });
  if (status !== 0) throw new UserError(`cannot ${purpose}: ${error?.message ?? stderr.trim()}`);
}

/** Whether this process is the one that `runIsolated` started. */
export function isIsolated(): boolean {
  return process.pid === 1 && process.env[MARK] !== undefined;
}

/** For the isolated process, whose loopback interface is down at first. */
export function raiseLoopback({ ip }: IsolationTools): void {
  const addresses = Object.values(networkInterfaces()).flat();
  if (addresses.some((address) => !address?.internal)) throw new UserError(`${MARK}: is set, but there is a network`);
  mustRun(ip, ["link", "set", "lo", "up"], "bring up the loopback interface");
}

/** Runs `node` with `args` in new user, network and PID namespaces, and gives its exit code. */
export async function runIsolated(
  { unshare, ip }: IsolationTools,
  args: readonly string[],
  { say, signal }: { say: (line: string) => void; signal: AbortSignal },
): Promise<number> {
  const purpose = "make a network namespace with only loopback, and other programs are not run without one";
  mustRun(unshare, [...NAMESPACES, ip, "link", "set", "lo", "up"], `${purpose}. Are user namespaces allowed?`);
  // `unshare` passes on no signals. The IPC channel closes instead, which it also does if this process is killed.
  const child = spawn(unshare, [...NAMESPACES, process.execPath, ...args], {
    env: { ...process.env, [MARK]: "1", LODESTAR_PRESET: "mainnet" },
    detached: true,
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  const stop = (): void => {
    if (child.connected) child.disconnect();
  };
  signal.addEventListener("abort", stop);
  if (signal.aborted) stop();
  say("Everything runs in a network namespace that has only loopback. To reach it from another terminal:");
  say(`  nsenter --target ${child.pid} --user --net --preserve-credentials`);
  await once(child, "exit");
  return child.exitCode ?? 1;
}
