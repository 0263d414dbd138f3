import { generateKeyPair } from "@libp2p/crypto/keys";
import { RPC } from "@libp2p/gossipsub/message";
import { RecordEnvelope } from "@libp2p/peer-record";
import { expect } from "chai";
import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { VERSION } from "../../../../relayer/core/common/version.js";
import { fromBitmap, toBitmap } from "../../../../relayer/io/p2p/subnets.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { waitFor } from "../../../support/wait.js";
import { frame, INFO, MESHSUB, readAll, sealRecord, startBarePeer, SUBNETS } from "./bare-peer.js";
import { bytes, drops, startNode, stopAll, text, TOPIC } from "./rig.js";

async function expectRecordOf(node, record) {
  const envelope = await RecordEnvelope.openAndCertify(record, "ssv");
  expect(envelope.publicKey.equals(node.privateKey.publicKey)).to.equal(true);
  expect(envelope.publicKey.type).to.equal("secp256k1");
  expect(text(envelope.payloadType)).to.equal("ssv/nodeinfo");
  const metadata = `{"NodeVersion":"braid/${VERSION}","ExecutionNode":"","ConsensusNode":"","Subnets":"${SUBNETS}","HoldsEarly":true}`;
  expect(text(envelope.payload.subarray())).to.equal(`{"Entries":["","0x000005ab",${JSON.stringify(metadata)}]}`);
}

async function answerHandshakes(peer) {
  const requests = [];
  await peer.host.handle(INFO, async (stream) => {
    requests.push(await readAll(stream));
    stream.send(await sealRecord(peer.key));
    await stream.close();
  });
  return requests;
}

describe("handshake", () => {
  afterEach(stopAll);

  it("writes subnet i as bit i mod 8 of byte i / 8", () => {
    expect(toBareHex(toBitmap([0, 9, 127]))).to.equal("01020000000000000000000000000080");
    expect(fromBitmap(toBitmap([0, 9, 127]))).to.deep.equal([0, 9, 127]);
  });

  it("answers a dialer that has half-closed, over Noise, with no length prefix", async () => {
    const [node, peer] = await Promise.all([startNode(), startBarePeer()]);
    await expectRecordOf(node, await peer.handshake(node));
    expect(peer.connection.encryption).to.equal("/noise");
    await waitFor("admission", () => node.network.peers().length);
    expect(node.network.peers()[0]).to.include({ id: peer.id, version: "v2.3.7", direction: "inbound" });
  });

  it("speaks first and half-closes when it dials", async () => {
    const peer = await startBarePeer();
    const requests = await answerHandshakes(peer);
    const node = await startNode({ staticPeers: [peer.address] });
    await waitFor("admission", () => node.network.peers().length);
    await expectRecordOf(node, requests[0]);
  });

  it("shakes hands again when its subnets change, and only then", async () => {
    const clock = new FakeClock();
    const [node, peer] = await Promise.all([startNode({ clock, topic: "reports" }), startBarePeer()]);
    const requests = await answerHandshakes(peer);
    await peer.handshake(node);
    await waitFor("admission", () => node.network.peers().length);
    clock.advanceTo(100);
    node.network.subscribe(
      TOPIC,
      () => "accept",
      () => {},
    );
    clock.advanceTo(200);
    await waitFor("the new record", () => requests.length);
    await expectRecordOf(node, requests[0]);
    await peer.handshake(node);
    expect([requests.length, node.network.counters.peersAdmitted]).to.deep.equal([1, 1]);
  });

  it("connects to a static SSV node no faster than that accepts connections", async () => {
    const [clock, peer] = [new FakeClock(), await startBarePeer()];
    const requests = await answerHandshakes(peer);
    const node = await startNode({ clock, staticPeers: [peer.address] });
    await waitFor("admission", () => node.network.peers().length);
    clock.advanceTo(100);
    await peer.host.getConnections()[0].close();
    await drops(node, "closed");
    const dials = [];
    const { host } = node.network;
    const dial = host.dial.bind(host);
    host.dial = (...args) => (dials.push(clock.now()), dial(...args));
    clock.advanceTo(9_000);
    await waitFor("a second handshake", () => requests.length === 2);
    expect(dials).to.deep.equal([8_000]);
  });

  const REFUSED = {
    "another domain": ["other-domain", (key) => sealRecord(key, { domain: "0x00000001" })],
    "no subnet in common": ["no-common-subnet", (key) => sealRecord(key, { subnets: "ff".padEnd(32, "0") })],
    "subnets with a prefix": ["bad-handshake", (key) => sealRecord(key, { subnets: `0x${SUBNETS}` })],
    "another payload type": ["bad-handshake", (key) => sealRecord(key, { type: "ssv/other" })],
    "another peer's record": ["bad-handshake", async () => sealRecord(await generateKeyPair("secp256k1"))],
    "a record that is too long": ["bad-handshake", () => new Uint8Array(5000)],
  };
  for (const [name, [reason, record]] of Object.entries(REFUSED)) {
    it(`disconnects a dialer with ${name}`, async () => {
      const [node, peer] = await Promise.all([startNode(), startBarePeer()]);
      await peer.handshake(node, await record(peer.key)).catch(() => undefined);
      await drops(node, reason);
      await waitFor("the connection to end", () => peer.connection.status !== "open");
      expect(node.network.counters.peersAdmitted).to.equal(0);
    });
  }

  it("lets both ends see that their domains differ", async () => {
    const listener = await startNode();
    const dialer = await startNode({ domain: Uint8Array.of(0, 0, 0, 1), staticPeers: [listener.address] });
    await Promise.all([drops(listener, "other-domain"), drops(dialer, "other-domain")]);
  });

  it("takes a dialer with any subnets while it has none itself", async () => {
    const [node, peer] = await Promise.all([startNode({ topic: "reports" }), startBarePeer()]);
    await peer.handshake(node);
    await waitFor("admission", () => node.network.peers().length);
  });

  it("hears no gossip before the handshake, and waits 20 s for it", async () => {
    const clock = new FakeClock();
    const [node, peer] = await Promise.all([startNode({ clock, timing: { tickMs: 500 } }), startBarePeer()]);
    const stream = await (await peer.dial(node)).newStream(MESHSUB);
    stream.send(frame(RPC.encode({ messages: [{ topic: TOPIC, data: bytes("too soon") }] })));
    // A round trip behind the message, which has therefore arrived.
    await peer.connection.newStream(INFO);

    clock.advanceTo(20_000);
    expect(node.network.counters.peersDropped.size).to.equal(0);
    clock.advanceTo(20_500);
    expect([...node.network.counters.peersDropped]).to.deep.equal([["no-handshake", 1]]);
    await waitFor("the connection to end", () => peer.connection.status !== "open");
    expect(node.heard).to.deep.equal([]);
  });
});
