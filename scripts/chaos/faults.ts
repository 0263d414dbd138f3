import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { toHex } from "../../relayer/common/bytes.js";
import { sleepUntil, systemClock } from "../../relayer/common/clock.js";
import { required } from "../../relayer/common/errors.js";
import { apiUrlOf, startNode, type DevOperator } from "../../relayer/devnet/operators.js";
import type { Devnet } from "../../relayer/devnet/stage.js";
import { registerCluster } from "../../relayer/devnet/stakers.js";
import { memoryMbOf } from "../process-usage.js";
import type { Random } from "../random.js";
import { flood } from "./flood.js";
import type { HttpProxy, Link } from "./proxies.js";

export interface Wiring {
  beacon: HttpProxy;
  execution: HttpProxy;
  /** By the operator that each leads to. */
  links: Map<number, Link>;
}

export interface Scene {
  devnet: Devnet;
  victim: DevOperator;
  wiring: ReadonlyMap<number, Wiring>;
  random: Random;
  /** When the fault is to end. */
  until: number;
}

/** Each begins, lasts and ends its fault, and may give a remark. */
type Fault = (scene: Scene) => Promise<string | undefined>;

const MOST_GROWTH_MB = 200;
const REPAIR_MS = 150_000;

const pidOf = ({ devnet, victim }: Scene): number => devnet.supervisor.pidOf(victim.name);
const wiringOf = ({ wiring, victim }: Scene): Wiring => required(wiring.get(victim.id), "wiring");

async function lasting({ until, devnet: { signal } }: Scene): Promise<undefined> {
  await sleepUntil(systemClock, until, signal);
  signal.throwIfAborted();
}

function switched(set: (scene: Scene, isOn: boolean) => unknown): Fault {
  return async (scene) => {
    set(scene, true);
    return lasting(scene).finally(() => set(scene, false));
  };
}

function isolate({ wiring }: Scene, side: readonly number[], isCut: boolean): void {
  for (const [from, { links }] of wiring)
    for (const [to, link] of links) if (side.includes(from) !== side.includes(to)) link.cut(isCut);
}

export async function waitUntil(
  what: string,
  { signal }: Devnet,
  holds: () => boolean | Promise<boolean>,
): Promise<void> {
  const deadline = Date.now() + REPAIR_MS;
  while (!(await holds())) {
    await setTimeout(250, undefined, { signal });
    if (Date.now() > deadline) throw new Error(`gave up waiting until ${what}`);
  }
}

async function allAnswer(status: number, key: string | undefined, operators: readonly DevOperator[]): Promise<boolean> {
  const replies = await Promise.all(
    operators.map((it) => fetch(`${apiUrlOf(it)}/v1/validators/${String(key)}`, { method: "HEAD" })),
  );
  return replies.every((reply) => reply.status === status);
}

async function register(devnet: Devnet, owner: string): Promise<string | undefined> {
  return (await registerCluster(devnet, devnet.operators, { owner, validators: 1, blocks: 100_000 })).publicKeys[0];
}

export const WITHOUT_QUORUM = "a partition into halves";

export const FAULTS: Record<string, Fault> = {
  async SIGKILL(scene) {
    await scene.devnet.supervisor.stop(scene.victim.name, "SIGKILL");
    await lasting(scene);
    startNode(scene.devnet, scene.victim);
    return undefined;
  },
  SIGSTOP: switched((scene, isOn) => process.kill(pidOf(scene), isOn ? "SIGSTOP" : "SIGCONT")),
  "cut links": switched((scene, isOn) => isolate(scene, [scene.victim.id], isOn)),
  [WITHOUT_QUORUM]: switched((scene, isOn) => isolate(scene, [scene.victim.id, (scene.victim.id % 4) + 1], isOn)),
  "a hanging beacon node": switched((scene, isOn) => (wiringOf(scene).beacon.isHanging = isOn)),
  "a lying beacon node": switched((scene, isOn) => {
    const madeUp = (): string => toHex(randomBytes(32));
    const lies = [() => ({ beacon_block_root: madeUp() }), () => ({ source: { epoch: "0", root: madeUp() } })];
    wiringOf(scene).beacon.lie = (path) =>
      isOn && path.includes("attestation_data")
        ? ({ data }) => ({ data: { ...(data as object), ...scene.random.pick(lies)() } })
        : undefined;
  }),
  // With this limit every write to a file fails, as on a full disk.
  "a full disk": switched((scene, isOn) =>
    execFileSync("prlimit", [`--pid=${pidOf(scene)}`, `--fsize=${isOn ? "0" : "unlimited"}:`]),
  ),

  async "an execution reorg"({ devnet }) {
    const { provider, operators } = devnet;
    const [snapshot, before] = [(await provider.send("evm_snapshot", [])) as string, await provider.getBlockNumber()];
    const key = await register(devnet, "home-staker");
    await waitUntil("the nodes know the new validator", devnet, () => allAnswer(200, key, operators));
    const depth = (await provider.getBlockNumber()) - before;
    await provider.send("evm_revert", [snapshot]);
    for (let block = 0; block <= depth; block++) await provider.send("evm_mine", []);
    await waitUntil("the nodes have dropped it", devnet, () => allAnswer(404, key, operators));
    return `${depth} blocks deep`;
  },

  async "missing logs"(scene) {
    const { devnet, victim } = scene;
    const { execution } = wiringOf(scene);
    execution.lie = (_path, body) => (body.includes("eth_getLogs") ? (reply) => ({ ...reply, result: [] }) : undefined);
    const key = await register(devnet, "pool-staker");
    await waitUntil("the others know the new validator", devnet, () =>
      allAnswer(
        200,
        key,
        devnet.operators.filter((it) => it !== victim),
      ),
    );
    await lasting(scene);
    if (!(await allAnswer(404, key, [victim]))) throw new Error("the logs were not hidden");
    execution.lie = undefined;
    const healed = Date.now();
    await waitUntil("the node has found the gap", devnet, () => allAnswer(200, key, [victim]));
    return `repaired after ${Math.round((Date.now() - healed) / 1000)} s`;
  },

  async "a flood"(scene) {
    const before = memoryMbOf(pidOf(scene), "VmRSS");
    const sent = await flood(scene.devnet, scene.victim, scene.until);
    const growth = memoryMbOf(pidOf(scene)) - before;
    if (growth > MOST_GROWTH_MB) throw new Error(`the flood took ${growth.toFixed(0)} MB`);
    return `${sent}, peak memory up ${growth.toFixed(0)} MB`;
  },
};
