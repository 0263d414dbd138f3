// An SSV node rejects a signer's second message of a kind from the same peer, and remembers longer than its seen cache.
import { expect } from "chai";
import { gossipMessageId } from "../../../../relayer/io/p2p/gossip-params.js";
import { hex, START, startDutyNode } from "./duty-rig.js";
import { decided, exit, partials, SLOT, vote } from "./messages.js";
import { stopAll } from "./rig.js";

const now = START + 4_000;
const after = (slots) => START + slots * 12_000;
const exitBy = (signer) => exit({ signer, signers: [signer] });
const expireSeenCache = (node) => node.network.gossip.router.seenCache.entries.clear();

describe("what a peer would reject", () => {
  afterEach(stopAll);

  it("does not relay or give out its own message when that is replayed", async () => {
    const node = await startDutyNode({ now });
    const { mcache } = node.network.gossip.router;
    node.publish(vote());
    await node.gotBy();
    node.clock.advanceTo(after(33));
    expireSeenCache(node);
    mcache.msgs.clear();
    node.sender.publish(vote());
    await node.gotBy();
    node.receiver.send({ control: { iwant: [{ messageIDs: [gossipMessageId(vote())] }] } });
    expect(await node.gotBy()).to.deep.equal(hex([vote()]));
  });

  it("delivers a twin's message, which gives the twin away, and does not relay it", async () => {
    const { sender, delivered, publish, gotBy } = await startDutyNode({ now });
    const twins = vote({ root: new Uint8Array(32) });
    publish(vote());
    sender.publish(twins);
    expect([await gotBy(), delivered]).to.deep.equal([hex([vote()]), hex([twins])]);
  });

  it("does not relay a replayed exit while another signer's keeps it in the peer's memory", async () => {
    const node = await startDutyNode({ now });
    const replay = async (slots, payload) => {
      node.clock.advanceTo(after(slots));
      expireSeenCache(node);
      node.sender.publish(payload);
      return node.gotBy();
    };
    await replay(1, exitBy(1));
    await replay(30, exitBy(2));
    expect(await replay(40, exitBy(1))).to.deep.equal(hex([exitBy(1), exitBy(2)]));
    expect(await replay(80, exitBy(1))).to.have.length(3);
  });

  it("relays nothing of the slots in which it may have run before", async () => {
    const { clock, sender, delivered, gotBy } = await startDutyNode({ now, startedAt: now });
    const payloads = [vote(), vote({ height: SLOT + 1 })];
    clock.advanceTo(after(2));
    for (const payload of payloads) sender.publish(payload);
    expect([await gotBy(), delivered]).to.deep.equal([hex(payloads.slice(1)), hex(payloads)]);
  });

  it("sends a recent exit again at once after a restart, and an old one when peers have forgotten it", async () => {
    const { clock, publish, gotBy } = await startDutyNode({ now, startedAt: now });
    const [recent, old] = [exit({ slot: SLOT - 30 }), exit({ slot: SLOT - 31 })];
    for (const payload of [recent, old]) publish(payload);
    clock.advanceTo(after(35));
    expect(await gotBy()).to.deep.equal(hex([recent]));
    clock.advanceTo(after(36));
    expect(await gotBy()).to.deep.equal(hex([recent, old]));
  });

  it("does not send its own second message or one past a limit, and sends any decision", async () => {
    const { publish, gotBy } = await startDutyNode({ now });
    const refused = [vote({ root: new Uint8Array(32) }), partials({ indices: [1, 2, 3, 4, 5] })];
    const sent = [partials(), decided([1, 2, 3]), decided([1, 2, 4])];
    for (const payload of [vote(), ...refused, ...sent]) publish(payload);
    expect(await gotBy()).to.deep.equal(hex([vote(), ...sent]));
  });
});
