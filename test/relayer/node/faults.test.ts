import { expect } from "chai";
import { BeaconRole } from "../../../relayer/core/protocol/enums.js";
import { SignedSSVMessage } from "../../../relayer/core/protocol/envelope.js";
import { decodeIncoming } from "../../../relayer/core/protocol/incoming.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../../support/committee.js";
import { startStandardBeacon } from "../../support/standard-beacon.js";

const leaderOf = (slot) => OPERATOR_IDS[slot % 4];
const othersThan = (...ids) => OPERATOR_IDS.filter((id) => !ids.includes(id));
const attestationAt = (node, slot) =>
  node.parts.outcomes.find({ fromSlot: slot, toSlot: slot, role: BeaconRole.Attester, limit: 1 })[0];

describe("a committee under faults", () => {
  const start = useCommittee();

  it("attests in the second round when the leader is down", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    await world.stopNode(leaderOf(slot));
    await world.runTo(slotOf(1, 2));

    expect(world.attestedEpochs(0)).to.deep.equal([0]);
    const others = othersThan(leaderOf(slot));
    expect(attestationAt(world.nodes[others[0]], slot)).to.deep.include({
      status: "done",
      round: 2,
      participants: others,
    });
  });

  it("names the step and the missing operators without a quorum, and that duty does not delay the next", async () => {
    const world = await start({ validators: 1 });
    const [lost, next] = [await world.attestationSlot(0, 0), await world.attestationSlot(0, 1)];
    await world.stopNode(3);
    await world.stopNode(4);
    await world.runTo(lost, 0.9);
    await world.startNode(3);
    await world.runTo(Math.max(next, lost + 2), 0.99);

    expect(attestationAt(world.nodes[1], lost)).to.deep.include({
      reason: "no-decision",
      step: "consensus",
      participants: [1, 2],
      missing: [3, 4],
    });
    expect(
      world.nodes[1].logs.find(({ msg, slot, role }) => msg === "duty failed" && slot === lost && role === "ATTESTER"),
    ).to.deep.include({ reason: "no-decision", missing: [3, 4], validators: [0] });
    expect(world.nodes[1].outcomes.find(({ slot, role }) => slot === next && role === BeaconRole.Attester)).to.include({
      status: "done",
    });
  });

  it("passes over a leader whose beacon node names a block that no other has seen", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    world.nodes[leaderOf(slot)].overrides.attestationData = async (real, at) => ({
      ...(await real(at)),
      beaconBlockRoot: new Uint8Array(32).fill(7),
    });
    await world.runTo(slotOf(1, 2));

    expect(world.attestedEpochs(0)).to.deep.equal([0]);
    expect(attestationAt(world.nodes[othersThan(leaderOf(slot))[0]], slot)).to.include({ status: "done", round: 2 });
  });

  it("does not sign a leader's vote for a far epoch, which would bar every honest vote until then", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    world.nodes[leaderOf(slot)].overrides.attestationData = async (real, at) => {
      const data = await real(at);
      return { ...data, target: { ...data.target, epoch: 1000 } };
    };
    await world.runTo(slotOf(1, 2));

    expect(world.attestedEpochs(0)).to.deep.equal([0]);
    for (const { parts } of Object.values(world.nodes))
      expect(parts.history.marks(publicKeyOf(0)).targetEpoch).to.be.below(2);
  });

  it("goes on when one operator cannot decrypt its share, and that operator says so", async () => {
    const tamper = (shares) => shares.with(shares.length - 1, shares.at(-1) ^ 1);
    const world = await start({ validators: 1, tamper });
    await world.runTo(slotOf(1, 2));

    expect(world.attestedEpochs(0)).to.deep.equal([0]);
    expect(world.nodes[4].parts.operator.service.own.obstacle(publicKeyOf(0))).to.contain("cannot be decrypted");
    expect(world.nodes[4].logs.filter(({ level }) => level === 50)).to.have.length(1);
  });

  it("discards a wrong partial signature and completes with the others", async () => {
    const world = await start({ validators: 1 });
    const { secret } = world.nodes[1].parts.operator.service.own.members(0).get(0).share;
    const sign = secret.sign.bind(secret);
    secret.sign = () => sign(new Uint8Array(32));
    const slot = await world.attestationSlot(0, 0);
    await world.runTo(slotOf(1, 2));

    expect(attestationAt(world.nodes[2], slot)).to.deep.include({ status: "done", participants: [2, 3, 4] });
    expect(world.chain.report().rejections.count).to.equal(0);
  });

  it("uses the next beacon node when the first is down", async () => {
    const world = await start({ validators: 1 });
    const dead = await startStandardBeacon();
    await dead.stop();
    await world.stopNode(4);
    await world.stopNode(1);
    await world.startNode(1, { beaconUrls: [dead.url, world.chain.url] });
    await world.runTo(slotOf(1, 2));
    expect(world.attestedEpochs(0)).to.deep.equal([0]);
  });

  it("carries on while the execution node is down", async () => {
    const world = await start({ validators: 1 });
    await world.evm.stop();
    world.evm.stop = () => undefined;
    world.stuck = new Set(Object.keys(world.nodes));
    for (const { parts } of Object.values(world.nodes)) {
      await parts.sync.catchUp().catch(() => undefined);
      expect(parts.sync.status().healthy).to.equal(false);
    }
    await world.runTo(slotOf(1, 2));
    expect(world.attestedEpochs(0)).to.deep.equal([0]);
  });

  it("proposes with the vote of an operator whose beacon node cannot build a block", async () => {
    const world = await start({ validators: 8 });
    const duties = await world.chain.client.proposerDuties(0);
    const { slot } = duties.duties.find((it) => it.slot > 0 && it.validatorIndex < 8);
    const [absent, blockless] = othersThan(leaderOf(slot));
    await world.stopNode(absent);
    world.nodes[blockless].overrides.produceBlock = () => Promise.reject(new Error("no payload"));
    await world.runTo(slot + 1);
    expect(world.chain.report().blocks.find((it) => it.slot === slot)).to.include({ proposed: true });
  });

  it("gives the beacon node's reason when it refuses a finished signature", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    world.nodes[1].overrides.submitAttestations = () => [{ index: 0, message: "pool is full" }];
    await world.runTo(slot + 1, 0.9);
    expect(attestationAt(world.nodes[1], slot)).to.deep.include({
      reason: "submission-failed",
      detail: "pool is full",
      missing: [],
    });
  });

  it("names the operators whose partial signatures were lost after a decision", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    world.gossip.tap = (from, payload) =>
      /[23]/.test(from) && decodeIncoming(SignedSSVMessage.deserialize(payload)).partials ? null : payload;
    await world.runTo(slot + 1, 0.9);
    expect(attestationAt(world.nodes[1], slot)).to.deep.include({
      reason: "no-signature-quorum",
      step: "post-consensus",
      missing: [2, 3],
    });
  });
});
