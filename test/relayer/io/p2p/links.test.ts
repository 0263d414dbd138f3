import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { expect } from "chai";
import { defaultPeerLimit } from "../../../../relayer/io/p2p/admission.js";
import { allowListFrom } from "../../../../relayer/io/p2p/allow-list.js";
import { generateNetworkKey, loadNetworkKey, peerIdOf } from "../../../../relayer/io/p2p/identity.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { rejection } from "../../../support/rejection.js";
import { tempDir, tempFile } from "../../../support/temp.js";
import { joinBare, startBarePeer } from "./bare-peer.js";
import { drops, exchange, log, startNode, stopAll, stopLater } from "./rig.js";

/** A TCP relay whose present connections can be made to lose bytes silently. Later ones are sound. */
async function relayTo(node) {
  const pairs = [];
  const server = createServer((dialer) => {
    const listener = connect(node.port, "127.0.0.1");
    for (const socket of [dialer, listener]) socket.on("error", () => {});
    dialer.pipe(listener).pipe(dialer);
    pairs.push({ dialer, listener });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  stopLater(() => {
    for (const pair of pairs) for (const socket of Object.values(pair)) socket.destroy();
    server.close();
  });
  return {
    address: `/ip4/127.0.0.1/tcp/${server.address().port}/p2p/${node.id}`,
    loseFrom: (...ends) => pairs.forEach((pair) => ends.forEach((end) => pair[end].unpipe().resume())),
  };
}

const QUICK_RETRY = { retryStaticMs: 20, retryRefusedMs: 20 };

describe("links", () => {
  afterEach(stopAll);

  for (const end of ["dialer", "listener"]) {
    it(`carries messages both ways again after the ${end}'s bytes are lost`, async () => {
      const timing = { ...QUICK_RETRY, pingMs: 100, pingTimeoutMs: 700 };
      const listener = await startNode({ timing });
      const relay = await relayTo(listener);
      const dialer = await startNode({ timing, staticPeers: [relay.address] });
      await exchange(dialer, listener);
      relay.loseFrom(end);
      await exchange(dialer, listener);
      expect(dialer.network.counters.peersAdmitted).to.be.above(1);
    });
  }

  it("takes back a restarted peer while it still believes in the old connection", async () => {
    const listener = await startNode({ timing: { pingMs: 600_000 } });
    const relay = await relayTo(listener);
    const before = await startNode({ staticPeers: [relay.address] });
    await exchange(before, listener);
    relay.loseFrom("dialer");
    await before.network.stop();

    await exchange(await startNode({ privateKey: before.privateKey, staticPeers: [relay.address] }), listener);
    expect([...listener.network.counters.peersDropped]).to.deep.equal([["replaced", 1]]);
  });

  for (const direction of ["incoming", "outgoing"]) {
    it(`ends a connection whose ${direction} gossip stream has died`, async () => {
      const node = await startNode({ timing: { oneWayMs: 0 } });
      const peer = await joinBare(node);
      peer[direction].abort(new Error("died"));
      await drops(node, "one-way");
    });
  }

  it("holds live connections and static peers to the allow-list", async () => {
    const allowed = new Set();
    const node = await startNode({ isAllowed: (id) => allowed.has(id) });
    const stranger = await startBarePeer();
    await rejection(stranger.handshake(node));

    const privateKey = await generateNetworkKey();
    allowed.add(peerIdOf(privateKey));
    const peer = await startNode({ privateKey, staticPeers: [node.address], timing: QUICK_RETRY });
    await exchange(node, peer);
    allowed.clear();
    await drops(node, "not-allowed");
    expect(node.network.peers()).to.deep.equal([]);
    allowed.add(peer.id);
    await exchange(node, peer);

    let isAllowed = true;
    const dialer = await startNode({ staticPeers: [peer.address], isAllowed: () => isAllowed });
    await exchange(dialer, peer);
    isAllowed = false;
    await drops(dialer, "not-allowed");
  });

  it("has room for 60 to 150 peers by default", () => {
    expect([0, 6, 9, 15, 128].map(defaultPeerLimit)).to.deep.equal([60, 60, 90, 150, 150]);
  });

  it("keeps a third of its places from strangers, and counts no static peer", async () => {
    const friend = await startNode();
    const node = await startNode({ maxPeers: 3, staticPeers: [friend.address] });
    await Promise.all([joinBare(node), joinBare(node)]);
    await (await startBarePeer()).handshake(node).catch(() => undefined);
    await drops(node, "too-many-peers");
    await exchange(node, friend);
    expect(node.network.peers()).to.have.length(3);
  });
});

describe("allow-list file", () => {
  let first, second;
  before(async () => ([first, second] = (await Promise.all([1, 2].map(generateNetworkKey))).map(peerIdOf)));

  it("reads ids among comments, blank lines and Windows line ends", () => {
    const isAllowed = allowListFrom(tempFile(`\ufeff# ours\r\n\r\n  ${first} # north\r\n`), new FakeClock(), log);
    expect([first, second].map(isAllowed)).to.deep.equal([true, false]);
  });

  it("names the line at fault", () => {
    const open = (content) => () => allowListFrom(tempFile(content, "peers.txt"), new FakeClock(), log);
    expect(open(`${first}\n${second.slice(0, -1)}`)).to.throw("peers.txt: line 2: not a peer id");
    expect(open("# nobody\n")).to.throw("peers.txt: lists no peer ids");
  });

  it("follows edits, and keeps the last good list through a bad one", () => {
    const [file, clock] = [tempFile(first), new FakeClock()];
    const isAllowed = allowListFrom(file, clock, log);
    const after = (content) => {
      writeFileSync(file, content);
      clock.advanceTo(clock.now() + 2000);
      return [first, second].map(isAllowed);
    };
    expect(after("")).to.deep.equal([true, false]);
    expect(after(`${second}\nhalf`)).to.deep.equal([true, false]);
    expect(after(second)).to.deep.equal([false, true]);
  });
});

describe("network key file", () => {
  it("is made once, even by two callers at a time", async () => {
    const file = `${tempDir()}/keys/network.json`;
    const keys = [...(await Promise.all([loadNetworkKey(file), loadNetworkKey(file)])), await loadNetworkKey(file)];
    expect(new Set(keys.map(peerIdOf)).size).to.equal(1);
    expect(keys[0].type).to.equal("secp256k1");
  });

  it("names what is wrong with it", async () => {
    const fault = (content) => rejection(loadNetworkKey(tempFile(content, "key.json")));
    expect(await fault({ version: 2, secp256k1: "11".repeat(32) })).to.include("key.json: version: this release reads");
    expect(await fault({ version: 1, secp256k1: "00".repeat(32) })).to.include("secp256k1: is not a secp256k1 key");
  });
});
