import { expect } from "chai";
import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { gossipMessageId, gossipOptions } from "../../../../relayer/io/p2p/gossip-params.js";
import { DEFAULT_TIMING } from "../../../../relayer/io/p2p/timing.js";
import { waitFor } from "../../../support/wait.js";
import { joinBare, MESHSUB, startBarePeer } from "./bare-peer.js";
import { bytes, drops, exchange, hears, linked, startNode, stopAll, text, TOPIC } from "./rig.js";

const LIMIT = 9_589_483;
const byName = (data) => (["reject", "ignore"].find((verdict) => text(data).startsWith(verdict)) ?? "accept") as never;
const authorOf = (peer) => ({
  from: peer.host.peerId.toMultihash().bytes,
  seqno: Buffer.from("0000000000000007", "hex"),
});
const scoreOf = (node, peer) => node.network.peers().find(({ id }) => id === peer.id)?.score;
const gets = (peer, message) =>
  waitFor(`"${message}" on the wire`, () => peer.messages().find(({ data }) => text(data) === message));

async function between(options = {}) {
  const node = await startNode(options);
  const [sender, receiver] = await Promise.all([joinBare(node), joinBare(node)]);
  return { node, sender, receiver };
}

describe("gossip on the wire", () => {
  afterEach(stopAll);

  it("identifies a message by its xxHash64, little-endian, and four zero bytes", () => {
    // The hashes are ef46db3751d8e999 and 44bc2cf5ad770999.
    expect(toBareHex(gossipMessageId(bytes("")))).to.equal("99e9d85137db46ef00000000");
    expect(toBareHex(gossipMessageId(bytes("abc")))).to.equal("990977adf52cbc4400000000");
  });

  it("has an SSV node's parameters, but for a longer message cache", () => {
    const { scoreThresholds, scoreParams, ...options } = gossipOptions({ ...DEFAULT_TIMING, trustedIps: [] });
    expect(options).to.include({ D: 8, Dlo: 6, Dhi: 12, heartbeatInterval: 700, seenTTL: 385_000 });
    expect(options).to.include({ mcacheLength: 9, mcacheGossip: 4 });
    expect(scoreThresholds).to.deep.equal({
      gossipThreshold: -4000,
      publishThreshold: -8000,
      graylistThreshold: -16000,
      acceptPXThreshold: 100,
      opportunisticGraftThreshold: 5,
    });
    expect(scoreParams).to.include({ topicScoreCap: 32.72, IPColocationFactorThreshold: 10, decayInterval: 384_000 });
  });

  it("publishes the raw payload with from and a rising seqno, and no signature", async () => {
    const node = await startNode();
    const peer = await joinBare(node);
    node.network.publish(TOPIC, bytes("one"));
    node.network.publish(TOPIC, bytes("two"));
    const [one, two] = [await gets(peer, "one"), await gets(peer, "two")];

    expect(Object.keys(one)).to.have.members(["topic", "data", "from", "seqno"]);
    expect(one.topic).to.equal("ssv.v2.114");
    expect(toBareHex(one.from)).to.equal(toBareHex(peer.connection.remotePeer.toMultihash().bytes));
    expect(Buffer.from(two.seqno).readBigUInt64BE() - Buffer.from(one.seqno).readBigUInt64BE()).to.equal(1n);
  });

  it("keeps from and seqno when it relays, and supplies them where they are missing", async () => {
    const { node, sender, receiver } = await between();
    sender.publish("authored", authorOf(sender));
    sender.publish("anonymous");
    sender.publish("garbled", { ...authorOf(sender), from: Uint8Array.of(1, 2, 3) });

    const authored = await gets(receiver, "authored");
    expect(toBareHex(authored.from)).to.equal(toBareHex(authorOf(sender).from));
    expect(toBareHex(authored.seqno)).to.equal("0000000000000007");
    for (const message of ["anonymous", "garbled"]) {
      const { from, seqno } = await gets(receiver, message);
      expect(toBareHex(from)).to.equal(toBareHex(receiver.connection.remotePeer.toMultihash().bytes));
      expect(seqno).to.have.length(8);
    }
    expect(node.heard).to.deep.equal(["authored", "anonymous", "garbled"]);
  });

  it("rejects a signed message", async () => {
    const node = await startNode();
    const peer = await joinBare(node);
    peer.publish("signed", { ...authorOf(peer), signature: new Uint8Array(70) });
    peer.publish("unsigned", authorOf(peer));
    await hears(node, "unsigned");
    expect(node.heard).to.deep.equal(["unsigned"]);
    await waitFor("a penalty", () => scoreOf(node, peer) < 0);
  });

  it("asks for an announced message only if it has not seen that id", async () => {
    const node = await startNode();
    const peer = await joinBare(node);
    peer.publish("abc");
    const messageIDs = ["990977adf52cbc4400000000", "99e9d85137db46ef00000000"].map((id) => Buffer.from(id, "hex"));
    peer.send({ control: { ihave: [{ topicID: TOPIC, messageIDs }] } });
    const wanted = await waitFor("a request", () => peer.controls("iwant")[0]);
    expect(wanted.messageIDs.map(toBareHex)).to.deep.equal(["99e9d85137db46ef00000000"]);
  });

  it("relays neither ignored nor rejected messages, and penalises only for the rejected", async () => {
    const { node, sender, receiver } = await between({ validate: byName });
    for (let i = 0; i < 30; i++) receiver.publish(`ignore ${i}`);
    receiver.publish("fine");
    await gets(sender, "fine");
    sender.publish("reject");
    sender.publish("last");
    await gets(receiver, "last");

    expect([sender, receiver].map((peer) => peer.messages().length)).to.deep.equal([1, 1]);
    expect(node.heard).to.deep.equal(["fine", "last"]);
    await waitFor("a penalty", () => scoreOf(node, sender) < 0);
    expect(scoreOf(node, receiver)).to.be.at.least(0);
  });

  it("disconnects a peer that keeps sending invalid messages, and remembers it", async () => {
    const node = await startNode({ validate: byName });
    const peer = await joinBare(node);
    for (let i = 0; i < 21; i++) peer.publish(`reject ${i}`);
    await drops(node, "bad-score");
    await waitFor("the connection to end", () => peer.connection.status !== "open");
    await peer.handshake(node).catch(() => undefined);
    await waitFor("a second refusal", () => node.network.counters.peersDropped.get("bad-score") === 2);
  });

  it("takes its own faults for ignore, and carries on after a handler throws", async () => {
    const node = await startNode();
    const handled = [];
    const fail = (data, when) => expect(text(data)).to.not.equal(when);
    node.network.subscribe(
      TOPIC,
      (data) => (fail(data, "first"), "accept"),
      (data) => (fail(data, "second"), handled.push(text(data))),
    );
    const peer = await joinBare(node);
    for (const message of ["first", "second", "third"]) peer.publish(message);
    await waitFor("the third", () => handled.length);
    expect(handled).to.deep.equal(["third"]);
    expect(node.network.counters.messages).to.include({ ignore: 1, accept: 2, reject: 0 });
  });

  it("judges an ignored message afresh when it is sent again", async () => {
    let verdict = "ignore";
    const receiver = await startNode({ validate: () => verdict as never });
    const sender = await startNode({ staticPeers: [receiver.address] });
    await linked(sender, receiver);
    sender.network.publish(TOPIC, bytes("again"));
    await waitFor("the first verdict", () => receiver.network.counters.messages.ignore);
    verdict = "accept";
    sender.network.publish(TOPIC, bytes("again"));
    await hears(receiver, "again");
  });

  it("forgets a message a fixed time after it was first seen, however often it comes", async () => {
    const node = await startNode({ timing: { seenMs: 300 } });
    const peer = await joinBare(node);
    peer.send({ messages: [1, 2].map(() => ({ topic: TOPIC, data: bytes("old") })) });
    await waitFor("a duplicate", () => node.network.counters.messages.duplicate);
    await waitFor("a second delivery", () => (peer.publish("old"), node.heard.length === 2));
  });
});

describe("gossip limits", () => {
  afterEach(stopAll);

  it("carries a message of the largest size, and none larger", async () => {
    const node = await startNode();
    const sender = await startNode({ staticPeers: [node.address] });
    await linked(node, sender);
    expect(() => sender.network.publish(TOPIC, new Uint8Array(LIMIT + 1))).to.throw(`the limit is ${LIMIT}`);
    sender.network.publish(TOPIC, new Uint8Array(LIMIT));
    await waitFor("the message", () => node.heard.length);

    const peer = await joinBare(node);
    peer.publish(new Uint8Array(LIMIT + 1));
    await waitFor("a verdict", () => node.network.counters.messages.ignore);
    expect(node.heard.map(({ length }) => length)).to.deep.equal([LIMIT]);
  });

  it("ends a link on the length prefix of an oversized frame", async () => {
    const node = await startNode({ timing: { oneWayMs: 0, handshakeMs: 60_000 } });
    const peer = await joinBare(node);
    peer.outgoing.send(Uint8Array.of(0x80, 0x80, 0x80, 0x08));
    await drops(node, "one-way");
  });

  it("cuts off a peer that stops reading, and goes on serving the others", async () => {
    const node = await startNode({ timing: { oneWayMs: 0 } });
    const peer = await joinBare(node);
    peer.incoming.pause();
    for (let i = 0; i < 5; i++) node.network.publish(TOPIC, new Uint8Array(8 * 2 ** 20).fill(i));
    await drops(node, "one-way");
    await exchange(node, await startNode({ staticPeers: [node.address] }));
  });

  it("is not held up by a peer that never agrees to a gossip stream", async () => {
    const node = await startNode();
    const mute = await startBarePeer();
    const connection = await mute.dial(node);
    // Takes the place of protocol negotiation for the streams that the node opens.
    let stalled;
    const { muxer } = connection;
    const dispatch = muxer.dispatchEvent.bind(muxer);
    await mute.host.unhandle(MESHSUB);
    muxer.dispatchEvent = (event) => (event.type === "stream" ? (stalled = event.detail) : dispatch(event));
    await mute.handshake(node);
    await waitFor("a stalled stream", () => stalled && node.network.peers().length);

    await joinBare(node);
    expect(stalled.status).to.equal("open");
  });

  it("joins 129 topics, and records no more of a peer's", async () => {
    const node = await startNode();
    const topics = Array.from({ length: 128 }, (_, subnet) => `ssv.v2.${subnet}`).concat("reports");
    for (const topic of topics.filter((topic) => topic !== TOPIC)) node.network.subscribe(topic, byName, () => {});
    expect(() => node.network.subscribe("more", byName, () => {})).to.throw("129 subscriptions");

    const peer = await joinBare(node);
    peer.send({ subscriptions: ["junk 1", "junk 2", ...topics].map((topic) => ({ topic, subscribe: true })) });
    peer.publish("done");
    await hears(node, "done");
    expect([...node.network.topics().values()].flat()).to.have.length(129 - 2);
  });

  it("reads 32 announcements of a peer in a heartbeat, and asks for 1,500 messages", async () => {
    const { node, sender, receiver } = await between();
    let next = 0;
    const announce = (count) => {
      const messageIDs = Array.from({ length: count }, () => gossipMessageId(bytes(`message ${next++}`)));
      return { control: { ihave: [{ topicID: TOPIC, messageIDs }] } };
    };
    receiver.send(announce(2000));
    expect((await waitFor("a request", () => receiver.controls("iwant")[0])).messageIDs).to.have.length(1500);

    sender.sendTogether(Array.from({ length: 40 }, () => announce(1)));
    sender.publish("done");
    await hears(node, "done");
    node.network.publish(TOPIC, bytes("answered"));
    await gets(sender, "answered");
    expect(sender.controls("iwant")).to.have.length(32);
  });
});
