import { toQuantity } from "ethers";
import type { HttpProxy } from "./proxies.js";
import { allAnswer, lasting, register, waitUntil, wiringOf, type Scene } from "./scene.js";

/** An epoch: how much later than the others the node may learn of a validator. */
const MOST_LAG_SLOTS = 8;

/** As a node that has lost its beacon node: it answers at once, says that it is synced, and has nothing after `head`. */
export function stickAt(proxy: HttpProxy, head: number): void {
  const isLater = (number: unknown): boolean => Number(number) > head;
  proxy.rewrite = (body) => body.replace(/"(latest|pending|safe|finalized)"/g, `"${toQuantity(head)}"`);
  proxy.lie = (_path, body) => (reply) => {
    const { method } = JSON.parse(body) as { method: string };
    const { result } = reply;
    if (method === "eth_blockNumber") return { ...reply, result: toQuantity(head) };
    if (method === "eth_getLogs" && Array.isArray(result))
      return { ...reply, result: result.filter((log: { blockNumber: string }) => !isLater(log.blockNumber)) };
    const found = result as { number?: string; blockNumber?: string } | null | undefined;
    return isLater(found?.number ?? found?.blockNumber) ? { ...reply, result: null } : reply;
  };
}

export function unstick(proxy: HttpProxy): void {
  proxy.rewrite = proxy.lie = undefined;
}

/** Every endpoint of every node stands still for a short while, which must cost no duty. One then stays stuck. */
export async function stuckExecution(scene: Scene): Promise<string> {
  const { devnet, victim, wiring } = scene;
  const all = [...wiring.values()].flatMap(({ executions }) => executions);
  const [preferred] = wiringOf(scene).executions;
  const head = await devnet.provider.getBlockNumber();
  for (const proxy of all) stickAt(proxy, head);
  await lasting(scene);
  for (const proxy of all) if (proxy !== preferred) unstick(proxy);

  const key = await register(devnet, "pool-operator");
  const others = devnet.operators.filter((it) => it !== victim);
  await waitUntil("the others know the new validator", devnet, () => allAnswer(200, key, others));
  const known = Date.now();
  const lagMs = MOST_LAG_SLOTS * devnet.slots.timing.slotMs;
  await waitUntil("the node has left its stuck endpoint", devnet, () => allAnswer(200, key, [victim]), lagMs);
  unstick(preferred);
  return `it knew of a new validator ${((Date.now() - known) / 1000).toFixed(1)} s after the others`;
}
