import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { toHex } from "../../relayer/core/common/bytes.js";
import { apiUrlOf, startNode } from "../../relayer/devnet/operators.js";
import { memoryMbOf } from "../process-usage.js";
import { beaconRestart } from "./beacon-restart.js";
import { flood } from "./flood.js";
import { movedValidator } from "./moved-validator.js";
import { allAnswer, lasting, pidOf, register, waitUntil, wiringOf, type Fault, type Scene } from "./scene.js";
import { stuckExecution } from "./stuck-execution.js";

const MOST_GROWTH_MB = 200;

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

/** It leaves a second committee running, so no other comes after it. */
export const LAST_FAULT = "a moved validator";

export const FAULTS: Record<string, Fault> = {
  async SIGKILL(scene) {
    await scene.devnet.supervisor.stop(scene.victim.name, "SIGKILL");
    await lasting(scene);
    startNode(scene.devnet, scene.victim);
    return undefined;
  },
  SIGSTOP: switched((scene, isOn) => process.kill(pidOf(scene), isOn ? "SIGSTOP" : "SIGCONT")),
  "cut links": switched((scene, isOn) => isolate(scene, [scene.victim.id], isOn)),
  async "a partition into halves"(scene) {
    const { devnet, victim, gaps } = scene;
    const from = devnet.slots.currentSlot();
    await switched((_, isOn) => isolate(scene, [victim.id, (victim.id % 4) + 1], isOn))(scene);
    // Cut links take up to a slot to come back.
    gaps.push({ from, to: devnet.slots.currentSlot() + 1, publicKeys: devnet.funded.publicKeys });
    return undefined;
  },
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
    const { executions } = wiringOf(scene);
    for (const proxy of executions)
      proxy.lie = (_path, body) => (body.includes("eth_getLogs") ? (reply) => ({ ...reply, result: [] }) : undefined);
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
    for (const proxy of executions) proxy.lie = undefined;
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

  async "a wrong clock"(scene) {
    const { devnet, victim } = scene;
    const isAhead = async (): Promise<boolean> => {
      const { slot } = (await (await fetch(`${apiUrlOf(victim)}/v1/node/status`)).json()) as { slot: number };
      return slot > devnet.slots.currentSlot() + 1000;
    };
    process.kill(pidOf(scene), "SIGUSR2");
    await waitUntil("the node's clock is ahead", devnet, () => isAhead().catch(() => false));
    await lasting(scene);
    process.kill(pidOf(scene), "SIGUSR2");
    return undefined;
  },

  "a beacon node's restart": beaconRestart,
  "a stuck execution node": stuckExecution,
  [LAST_FAULT]: movedValidator,
};
