// What an SSV node holds against a peer, read from the wire.
import { RPC } from "@libp2p/gossipsub/message";
import { expect } from "chai";
import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { gossipMessageId } from "../../../../relayer/io/p2p/gossip-params.js";
import { waitFor } from "../../../support/wait.js";
import { joinBare } from "./bare-peer.js";
import { bytes, hears, startNode, stopAll, text, TOPIC } from "./rig.js";

const authorOf = (peer) => ({ from: peer.host.peerId.toMultihash().bytes, seqno: new Uint8Array(8).fill(7) });
const copiesAt = (peer, message) => peer.messages().filter(({ data }) => text(data) === message);
const gets = (peer, message, count = 1) =>
  waitFor(`"${message}" on the wire`, () => copiesAt(peer, message)[count - 1]);
const ask = (peer, ...payloads) => peer.send({ control: { iwant: [{ messageIDs: payloads.map(gossipMessageId) }] } });
const isFromNode = (peer, { from }) => toBareHex(from) === toBareHex(peer.connection.remotePeer.toMultihash().bytes);
const routerOf = (node) => node.network.gossip.router;

async function among(count, options = {}) {
  const node = await startNode(options);
  return [node, ...(await Promise.all(Array.from({ length: count }, () => joinBare(node))))];
}

/** Resolves once the node has read all that `peer` has sent, and `peer` has read the answers. */
async function settled(node, peer) {
  const mark = `mark ${peer.rpcs.length} ${node.heard.length}`;
  peer.publish(mark);
  await hears(node, mark);
  node.network.publish(TOPIC, bytes(`${mark} back`));
  await gets(peer, `${mark} back`);
}

describe("a message and the peer that it names as its author", () => {
  afterEach(stopAll);

  it("is relayed to that peer under this node's name, since the name may be forged, and to others unchanged", async () => {
    const [, relay, named, other] = await among(3);
    relay.publish("vote", authorOf(named));
    expect(isFromNode(named, await gets(named, "vote"))).to.equal(true);
    expect(toBareHex((await gets(other, "vote")).from)).to.equal(toBareHex(authorOf(named).from));
  });

  it("is not sent back when it came from that peer, and is renamed if the peer asks for it", async () => {
    const [node, author, other] = await among(2);
    author.publish("vote", authorOf(author));
    await settled(node, author);
    expect(copiesAt(author, "vote")).to.deep.equal([]);
    ask(author, bytes("vote"));
    expect(isFromNode(author, await gets(author, "vote"))).to.equal(true);
    ask(other, bytes("vote"));
    expect(toBareHex((await gets(other, "vote", 2)).from)).to.equal(toBareHex(authorOf(author).from));
  });

  it("is under this node's name when this node makes the same bytes", async () => {
    const [node, author] = await among(1);
    author.publish("decided", authorOf(author));
    await hears(node, "decided");
    node.network.publish(TOPIC, bytes("decided"));
    ask(author, bytes("decided"));
    await gets(author, "decided", 2);
    expect(copiesAt(author, "decided").map((copy) => isFromNode(author, copy))).to.deep.equal([true, true]);
  });

  it("is renamed if the name is no multihash, for which an SSV node would drop it", async () => {
    const [, sender, receiver] = await among(2);
    sender.publish("vote", { ...authorOf(sender), from: Uint8Array.of(0, 128, ...new Uint8Array(128)) });
    expect(isFromNode(receiver, await gets(receiver, "vote"))).to.equal(true);
  });

  it("is delivered and relayed when it names this node", async () => {
    const [node, sender, receiver] = await among(2);
    sender.publish("vote", { ...authorOf(sender), from: sender.connection.remotePeer.toMultihash().bytes });
    await gets(receiver, "vote");
    expect(node.heard).to.deep.equal(["vote"]);
  });
});

describe("promises and back-off", () => {
  afterEach(stopAll);

  it("can still give a message 3 s after its last announcement", async () => {
    const [node, peer] = await among(1);
    const router = routerOf(node);
    node.network.publish(TOPIC, bytes("vote"));
    await gets(peer, "vote");
    // Each shift is a heartbeat of 700 ms, and a heartbeat announces before it shifts.
    while (router.mcache.getGossipIDs(new Set([TOPIC])).size > 0) router.mcache.shift();
    for (let elapsed = 700; elapsed <= 3_000; elapsed += 700) router.mcache.shift();
    expect(router.mcache.get(gossipMessageId(bytes("vote")))).to.not.equal(undefined);
  });

  it("answers a request for several large messages in frames that an SSV node reads", async () => {
    const [node, peer] = await among(1);
    const payloads = [1, 2].map((fill) => new Uint8Array(5_000_000).fill(fill));
    peer.send({ subscriptions: [{ topic: TOPIC, subscribe: false }], control: { prune: [{ topicID: TOPIC }] } });
    await waitFor("the peer to leave", () => node.network.topics().get(TOPIC).length === 0);
    for (const payload of payloads) node.network.publish(TOPIC, payload);
    ask(peer, ...payloads);
    await waitFor("both", () => peer.messages().length === 2);
    expect(Math.max(...peer.rpcs.map((rpc) => RPC.encode(rpc).length))).to.be.at.most(9_589_483);
  });

  it("does not ask a peer again for what it has ignored, since the peer answers only three times", async () => {
    const [node, sender, other] = await among(2, { validate: (data) => (text(data) === "odd" ? "ignore" : "accept") });
    const announcement = { control: { ihave: [{ topicID: TOPIC, messageIDs: [gossipMessageId(bytes("odd"))] }] } };
    sender.publish("odd");
    sender.send(announcement);
    await settled(node, sender);
    other.send(announcement);
    await settled(node, other);
    expect([sender, other].map((peer) => peer.controls("iwant").length)).to.deep.equal([0, 1]);
  });

  it("relays at once what is too much to announce", async () => {
    const validate = (payload) => (node.network.relayLazily(payload), "accept");
    const [node, author, far] = await among(2, { validate });
    const messages = Array.from({ length: 800 }, (_, at) => ({
      topic: TOPIC,
      data: bytes(`${at}`),
      ...authorOf(author),
    }));
    author.send({ messages });
    const announced = () => far.controls("ihave").flatMap(({ messageIDs }) => messageIDs).length;
    await waitFor("all of them", () => far.messages().length + announced() === 800);
    expect([announced(), far.messages().length]).to.deep.equal([750, 50]);
  });

  it("sends no GRAFT during a back-off, though either end joins the topic again", async () => {
    const [node, peer] = await among(1);
    peer.send({ control: { prune: [{ topicID: TOPIC, backoff: 60 }] } });
    for (const subscribe of [false, true]) peer.send({ subscriptions: [{ topic: TOPIC, subscribe }] });
    await settled(node, peer);
    node.network.unsubscribe(TOPIC);
    node.network.subscribe(
      TOPIC,
      () => "accept",
      (data) => node.heard.push(text(data)),
    );
    await routerOf(node).heartbeat();
    await settled(node, peer);
    expect(peer.controls("graft")).to.have.length(1);
  });
});
