/** A libp2p node with none of Braid's code in it, so that a test reads and writes the bytes on the wire. */
import { noise } from "@chainsafe/libp2p-noise";
import { yamux } from "@chainsafe/libp2p-yamux";
import { generateKeyPair } from "@libp2p/crypto/keys";
import { RPC } from "@libp2p/gossipsub/message";
import { RecordEnvelope } from "@libp2p/peer-record";
import { tcp } from "@libp2p/tcp";
import { multiaddr } from "@multiformats/multiaddr";
import { createLibp2p } from "libp2p";
import { waitFor } from "../../../support/wait.js";
import { bytes, stopLater, TOPIC } from "./rig.js";

export const INFO = "/ssv/info/0.0.1";
export const MESHSUB = "/meshsub/1.1.0";
/** Subnet 114 alone: bit 2 of byte 14. */
export const SUBNETS = "00000000000000000000000000000400";

export function frame(body) {
  const prefix = [];
  let length = body.length;
  for (; length > 127; length >>= 7) prefix.push((length & 127) | 128);
  return Buffer.concat([Uint8Array.of(...prefix, length), body]);
}

async function* frames(stream) {
  let pending = Buffer.alloc(0);
  for await (const chunk of stream) {
    pending = Buffer.concat([pending, chunk.subarray()]);
    for (;;) {
      const start = pending.findIndex((byte) => byte < 128) + 1;
      const end = start + pending.subarray(0, start).reduceRight((length, byte) => length * 128 + (byte & 127), 0);
      if (start === 0 || end > pending.length) break;
      yield pending.subarray(start, end);
      pending = pending.subarray(end);
    }
  }
}

export async function readAll(stream) {
  return Buffer.concat((await Array.fromAsync(stream)).map((chunk: { subarray(): Uint8Array }) => chunk.subarray()));
}

export async function sealRecord(key, { domain = "0x000005ab", subnets = SUBNETS, type = "ssv/nodeinfo" } = {}) {
  const metadata = { NodeVersion: "v2.3.7", ExecutionNode: "geth", ConsensusNode: "prysm", Subnets: subnets };
  const payload = bytes(JSON.stringify({ Entries: ["", domain, JSON.stringify(metadata)] }));
  const record = { domain: "ssv", codec: bytes(type), marshal: () => payload, equals: () => false };
  return (await RecordEnvelope.seal(record, key)).marshal();
}

export async function startBarePeer() {
  const key = await generateKeyPair("secp256k1");
  const host = await createLibp2p({
    privateKey: key,
    addresses: { listen: ["/ip4/127.0.0.1/tcp/0"] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
  });
  stopLater(() => host.stop());

  const peer = {
    key,
    host,
    id: host.peerId.toString(),
    address: host.getMultiaddrs()[0].toString(),
    rpcs: [],
    connection: undefined,
    incoming: undefined,
    outgoing: undefined,
    messages: () => peer.rpcs.flatMap((rpc) => rpc.messages),
    controls: (kind) => peer.rpcs.flatMap((rpc) => rpc.control?.[kind] ?? []),
    send: (rpc) => peer.outgoing.send(frame(RPC.encode(rpc))),
    sendTogether: (rpcs) => peer.outgoing.send(Buffer.concat(rpcs.map((rpc) => frame(RPC.encode(rpc))))),
    publish: (data, fields = {}) =>
      peer.send({ messages: [{ topic: TOPIC, data: typeof data === "string" ? bytes(data) : data, ...fields }] }),

    async dial(node) {
      return (peer.connection = await host.dial(multiaddr(node.address)));
    },
    async handshake(node, record?) {
      const stream = await (await peer.dial(node)).newStream(INFO);
      const answer = readAll(stream);
      stream.send(record ?? (await sealRecord(key)));
      return (await Promise.all([answer, stream.close()]))[0];
    },
    async join(node) {
      await peer.handshake(node);
      peer.outgoing = await peer.connection.newStream(MESHSUB);
      await waitFor("the node's subscriptions", () => peer.rpcs.length);
      peer.send({ subscriptions: [{ topic: TOPIC, subscribe: true }] });
      await waitFor("a place in the mesh", () => peer.controls("graft").length);
      return peer;
    },
  };
  await host.handle(MESHSUB, async (stream) => {
    peer.incoming = stream;
    for await (const body of frames(stream)) peer.rpcs.push(RPC.decode(body));
  });
  return peer;
}

export async function joinBare(node) {
  return (await startBarePeer()).join(node);
}
