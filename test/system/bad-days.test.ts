import { expect } from "chai";
import { BeaconRole } from "../../relayer/core/protocol/enums.js";
import { HABITS } from "../../relayer/devnet/beacon/habits.js";
import { NoEndpointError } from "../../relayer/io/http/no-endpoint.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../support/committee.js";

const leaderOf = (slot) => OPERATOR_IDS[slot % 4];
const othersThan = (...ids) => OPERATOR_IDS.filter((id) => !ids.includes(id));
const everyNode = (world) => Object.values(world.nodes);
const blockAt = (world, slot) => world.chain.report().blocks.find((it) => it.slot === slot);
const outcomeOf = (node, role, slot) => node.outcomes.find((it) => it.role === role && it.slot === slot);

/** The first slot from `from` on in which one of the first `validators` proposes. */
async function proposalSlot(world, validators, from = 1) {
  const { duties } = await world.chain.client.proposerDuties(Math.floor(from / slotOf(1)));
  return duties.find(({ slot, validatorIndex }) => slot >= from && validatorIndex < validators).slot;
}

describe("a committee on its beacon nodes' bad days", () => {
  const start = useCommittee();

  it("does every duty, with no warning in each slot, when they have every habit at once", async () => {
    const world = await start({ validators: 4, habits: HABITS });
    await world.runTo(slotOf(1, 2));

    const { totals, blocks } = world.chain.report();
    expect(totals.blocksProposed).to.be.above(0);
    expect(totals).to.include({ blocksMissed: 0, attestationsIncluded: totals.attestationsDue });
    for (const { feeRecipient } of blocks.filter(({ external }) => external))
      expect(feeRecipient).to.equal(world.owner.address.toLowerCase());
    for (const { outcomes, logs } of everyNode(world)) {
      expect(outcomes.filter(({ status }) => status === "failed")).to.deep.equal([]);
      expect(logs.filter(({ msg }) => msg.includes("builder")).map(({ level }) => level)).to.deep.equal([30]);
    }
  });

  it("pays the owner in the first block after a restart, and tells the beacon node the rest again", async () => {
    const world = await start({ validators: 8, duties: { builderBoost: 0 } });
    const slot = await proposalSlot(world, 8, 2);
    await world.runTo(slot - 1, 0.99);
    await world.chain.request("/dev/v1/restart", {});
    await world.runTo(slot, 0.9);
    expect(blockAt(world, slot)).to.include({ proposed: true, feeRecipient: world.owner.address.toLowerCase() });
    expect(world.chain.beacon.node.pools.feeRecipients.size).to.equal(8);
  });

  it("sends a block and an attestation again until a beacon node has them", async () => {
    const world = await start({ validators: 8, duties: { builderBoost: 0 } });
    const slot = await proposalSlot(world, 8);
    const failUntil =
      (fraction) =>
      (real, ...args) =>
        world.clock.now() < world.slots.timeOf(slot, fraction)
          ? Promise.reject(new NoEndpointError("other side closed"))
          : real(...args);
    for (const { overrides } of everyNode(world))
      Object.assign(overrides, { publishBlock: failUntil(0.1), submitAttestations: failUntil(0.9) });
    await world.runTo(slotOf(2));

    expect(blockAt(world, slot)).to.include({ proposed: true });
    for (let index = 0; index < 8; index++) expect(world.attestedEpochs(index)).to.include(0);
  });

  it("does not call a block done that the beacon node answered with 202", async () => {
    const world = await start({ validators: 8 });
    const slot = await proposalSlot(world, 8);
    const broadcast = () => "broadcast";
    for (const { overrides } of everyNode(world))
      Object.assign(overrides, { publishBlock: broadcast, publishBlindedBlock: broadcast });
    await world.runTo(slot + 1, 0.5);

    const outcome = outcomeOf(world.nodes[1], BeaconRole.Proposer, slot);
    expect(outcome).to.include({ status: "failed", reason: "submission-failed" });
    expect(outcome.detail).to.contain("202");
  });

  it("has a block out as soon as its leader has it, while the others still wait for their own", async () => {
    const world = await start({ validators: 8 });
    const slot = await proposalSlot(world, 8);
    for (const id of othersThan(leaderOf(slot)))
      world.nodes[id].parts.operator.service.port.block = () => new Promise(() => undefined);
    await world.runTo(slot, 1 / 12);
    expect(blockAt(world, slot)).to.include({ proposed: true });
  });

  it("knows an epoch's proposers before it begins", async () => {
    const world = await start({ validators: 15, localValidators: 1 });
    const slot = slotOf(1);
    expect(await proposalSlot(world, 15, slot)).to.equal(slot);
    await world.runTo(slot - 1, 0.9);
    for (const { overrides } of everyNode(world))
      overrides.proposerDuties = () => Promise.reject(new NoEndpointError("no answer"));
    await world.runTo(slot, 1 / 12);
    expect(blockAt(world, slot)).to.include({ proposed: true });
  });

  it("holds an exit that is asked for too early, and sends it once the validator may exit", async () => {
    const world = await start({ validators: 1 });
    await world.send("exitValidator", publicKeyOf(0), OPERATOR_IDS);
    await world.runTo(slotOf(1) - 1);
    expect(world.chain.report().rejections.recent[0].reason).to.contain("cannot exit");
    await world.runTo(slotOf(1, 4));
    expect((await world.chain.client.validators([0]))[0].status).to.equal("active_exiting");
  });

  it("signs such an exit again if every operator has been restarted meanwhile", async () => {
    const world = await start({ validators: 1, duties: { builderBoost: 0 } });
    await world.send("exitValidator", publicKeyOf(0), OPERATOR_IDS);
    await world.runTo(slotOf(1) - 1);
    for (const id of OPERATOR_IDS) await world.stopNode(id);
    await world.runTo(slotOf(8));
    for (const id of OPERATOR_IDS) await world.startNode(id);
    await world.runTo(slotOf(9));
    expect((await world.chain.client.validators([0]))[0].status).to.equal("active_exiting");
  });
});

describe("a committee of nodes that have no speed-ups", () => {
  const start = useCommittee();

  it("does every duty, and sends nothing but gossip", async () => {
    const world = await start({ validators: 12, duties: { plainExchange: true } });
    world.gossip.tapDirect = expect.fail;
    await world.runTo(3, 0.9);
    const { totals } = world.chain.report();
    expect(totals.attestationsIncluded).to.be.above(0).and.equal(totals.attestationsDue);
    expect(totals.blocksMissed).to.equal(0);
    expect(world.nodes[1].outcomes.filter(({ status }) => status === "failed")).to.deep.equal([]);
  });
});

describe("the gas limit of builder registrations", () => {
  const start = useCommittee();
  const cases = [
    ["60M when no operator sets one", [], 60e6],
    ["36M beside two operators that sign for 36M", [36e6, 36e6], 36e6],
    ["36M beside one of those and one that wants another", [36e6, 45e6], 36e6],
    ["what a quorum sets", [45e6, 45e6, 45e6], 45e6],
  ];
  for (const [name, limits, expected] of cases) {
    it(`is ${name}`, async () => {
      const world = await start({ validators: 2 });
      for (const [at, gasLimit] of limits.entries()) {
        await world.stopNode(at + 1);
        await world.startNode(at + 1, { duties: { gasLimit } });
      }
      await world.runTo(2);
      expect(world.chain.beacon.node.pools.registrations.get(1)).to.include({ gasLimit: expected });
    });
  }
});
