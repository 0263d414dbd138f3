import { systemClock } from "../../../../relayer/core/common/clock.js";
import { createLogger } from "../../../../relayer/core/common/log.js";
import type { Validate } from "../../../../relayer/io/p2p/gossip.js";
import { generateNetworkKey } from "../../../../relayer/io/p2p/identity.js";
import { PeerNetwork, type NetworkOptions } from "../../../../relayer/io/p2p/network.js";
import { waitFor } from "../../../support/wait.js";

export const DOMAIN = Uint8Array.of(0, 0, 5, 0xab);
export const TOPIC = "ssv.v2.114";
export const log = createLogger("silent");

export const bytes = (text: string) => new TextEncoder().encode(text);
export const text = (data: Uint8Array) => new TextDecoder().decode(data);

const running: (() => unknown)[] = [];

export function stopLater(stop: () => unknown) {
  running.push(stop);
}

export async function stopAll() {
  await Promise.all(running.splice(0).map((stop) => stop()));
}

/** A node on a free loopback port, which keeps what it hears on `topic` as text. */
export async function startNode(options: Partial<NetworkOptions> & { topic?: string; validate?: Validate } = {}) {
  const privateKey = options.privateKey ?? (await generateNetworkKey());
  const network = await PeerNetwork.create({
    domain: DOMAIN,
    listen: { port: 0 },
    clock: systemClock,
    log,
    ...options,
    privateKey,
    timing: { tickMs: 20, ...options.timing },
  });
  stopLater(() => network.stop());
  const heard: string[] = [];
  network.subscribe(options.topic ?? TOPIC, options.validate ?? (() => "accept"), (data) => heard.push(text(data)));
  const [address] = network.addresses;
  const port = Number(address.split("/")[4]);
  return { network, heard, privateKey, address, port, id: network.peerId };
}

export type TestNode = Awaited<ReturnType<typeof startNode>>;

export function subscribed(node: TestNode, peerId: string, topic = TOPIC) {
  return waitFor("a subscription", () => node.network.topics().get(topic)?.includes(peerId));
}

/** Resolves once each relays to the other. */
export async function linked(a: TestNode, b: TestNode) {
  const relays = (from: TestNode, to: TestNode) => from.network["gossip"]["router"].getMeshPeers(TOPIC).includes(to.id);
  await waitFor("the mesh", () => relays(a, b) && relays(b, a));
}

export function hears(node: TestNode, message: string) {
  return waitFor(`"${message}"`, () => node.heard.includes(message));
}

export function drops(node: TestNode, reason: string) {
  return waitFor(`a peer dropped as ${reason}`, () => node.network.counters.peersDropped.get(reason as never));
}

let exchanges = 0;

/** Resolves once a new message has gone each way. A link that is being made anew loses some, so they are repeated. */
export async function exchange(a: TestNode, b: TestNode) {
  const [there, back] = [`there ${++exchanges}`, `back ${exchanges}`];
  await waitFor("a message each way", () => {
    a.network.publish(TOPIC, bytes(there));
    b.network.publish(TOPIC, bytes(back));
    return b.heard.includes(there) && a.heard.includes(back);
  });
}
