// Oversized and unending input on each way into one node, from a stranger on loopback.
import { randomBytes } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { generateKeyPair } from "@libp2p/crypto/keys";
import { fromHex } from "../../relayer/core/common/bytes.js";
import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { committeeTopic, FORKS } from "../../relayer/core/protocol/forks.js";
import { apiUrlOf } from "../../relayer/devnet/operators.js";
import { LOOPBACK } from "../../relayer/devnet/ports.js";
import type { Devnet, DevOperator } from "../../relayer/devnet/stage.js";
import { PeerNetwork } from "../../relayer/io/p2p/network.js";

const PAUSE_MS = 50;
const LARGE = randomBytes(2 ** 21);

/** Gives how much was sent. Throws if anything oversized was taken. */
export async function flood(devnet: Devnet, victim: DevOperator, until: number): Promise<string> {
  const [api, topic] = [apiUrlOf(victim), committeeTopic(FORKS.alan, devnet.funded.operatorIds)];
  const network = await PeerNetwork.create({
    ...{
      privateKey: await generateKeyPair("secp256k1"),
      domain: fromHex(devnet.deployment.domain),
      listen: { port: 0 },
    },
    ...{ staticPeers: [`/ip4/${LOOPBACK}/tcp/${victim.p2pPort}`], clock, log: createLogger("silent") },
  });
  network.subscribe(
    topic,
    () => "ignore",
    () => undefined,
  );
  let rounds = 0;
  try {
    for (; clock.now() < until; rounds++) {
      for (let at = 0; at < 50; at++) network.publish(topic, randomBytes(500));
      network.publish(topic, Buffer.concat([randomBytes(8), LARGE]));
      network.sendDirect(topic, LARGE.subarray(0, 2 ** 17));
      const post = { method: "POST", headers: { "content-type": "application/json" }, body: LARGE };
      const status = await fetch(`${api}/v1/exporter/decideds`, post).then(
        (reply) => reply.status,
        () => 413,
      );
      if (status !== 413) throw new Error(`an oversized body got status ${status}`);
      await Promise.all(Array.from({ length: 5 }, async () => (await fetch(`${api}/v1/validators`)).arrayBuffer()));
      const socket = new WebSocket(`${api.replace("http", "ws")}/query`);
      await new Promise((resolve, reject) => {
        socket.onopen = () => socket.send(LARGE);
        socket.onmessage = () => reject(new Error("an oversized WebSocket message was answered"));
        socket.onclose = resolve;
      });
      await setTimeout(PAUSE_MS);
    }
  } finally {
    await network.stop();
  }
  return `${rounds} rounds of 6 MB`;
}
