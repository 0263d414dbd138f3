import { expect } from "chai";
import { BeaconRole } from "../../relayer/core/protocol/enums.js";
import { HABITS } from "../../relayer/devnet/beacon/habits.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../support/committee.js";

const VALIDATORS = 8;
const leaderOf = (slot) => OPERATOR_IDS[slot % 4];
const everyNode = (world) => Object.values(world.nodes);
const failures = (world) => everyNode(world).flatMap(({ outcomes }) => outcomes.filter((it) => it.status === "failed"));
const sentBy = (node, name) => node.calls.filter((call) => call.name === name).flatMap(({ args }) => args[0]);

function proposalAt(world, slot) {
  const { blocks, payloads } = world.chain.report();
  return Object.assign({}, ...[...blocks, ...payloads].filter((it) => it.slot === slot));
}

/** The first slot from `from` on in which a validator of the committee proposes. The chain must have come within an epoch. */
async function proposalSlot(world, from) {
  const { duties } = await world.chain.client.proposerDuties(Math.floor(from / slotOf(1)));
  return duties.find(({ slot, validatorIndex }) => slot >= from && validatorIndex < VALIDATORS).slot;
}

describe("a committee on its bad days under Gloas", () => {
  const startCommittee = useCommittee();
  const start = (options) => startCommittee({ validators: VALIDATORS, gloasEpoch: 1, ...options });
  const paid = (world) => ({ feeRecipient: world.owner.address.toLowerCase(), envelope: "timely", counted: true });

  it("crosses the fork with every habit at once, and exits a validator after it", async () => {
    const world = await start({ habits: HABITS });
    await world.runTo(slotOf(3));
    await world.send("exitValidator", publicKeyOf(0), OPERATOR_IDS);
    await world.runTo(slotOf(4, 1));
    const { totals, payloadAttestations, payloads } = world.chain.report();
    expect(totals).to.include({ blocksMissed: 0, attestationsIncluded: totals.attestationsDue });
    expect(payloadAttestations.included).to.equal(payloadAttestations.due).and.be.above(0);
    for (const { slot } of payloads.filter((it) => it.external && it.slot < slotOf(4)))
      expect(proposalAt(world, slot)).to.include(paid(world));
    expect(failures(world)).to.deep.equal([]);
    expect(world.chain.beacon.node.chain.head.state.validators.get(0).exitEpoch).to.be.below(Infinity);
  });

  it("takes a builder's bid without signing an envelope, and says so when a payload is withheld", async () => {
    const world = await start();
    await world.runTo(slotOf(4));
    const taken = await proposalSlot(world, slotOf(4, 2));
    world.chain.planPayload(taken, { bidGwei: 1e8 });
    for (let slot = slotOf(5); slot < slotOf(5, 6); slot++)
      world.chain.planPayload(slot, { bidGwei: 5, arrival: "never" });
    await world.runTo(slotOf(6, 1));

    expect(proposalAt(world, taken)).to.include({ ...paid(world), selfBuilt: false, bidGwei: 1e8 });
    const envelopes = everyNode(world).flatMap((node) => sentBy(node, "publishEnvelope"));
    expect(envelopes.map((it) => it.signedExecutionPayloadEnvelope.message.payload.slotNumber)).to.not.include(taken);
    const votes = sentBy(world.nodes[1], "submitPayloadAttestations").map(({ data }) => data);
    const absent = votes.filter(({ payloadPresent }) => !payloadPresent).map(({ slot }) => slot);
    expect(absent).to.not.deep.equal([]);
    expect(absent).to.deep.equal(
      votes.map(({ slot }) => slot).filter((slot) => slot >= slotOf(5) && slot < slotOf(5, 6)),
    );
    const { totals, rejections } = world.chain.report();
    expect(totals).to.include({ blocksMissed: 0, attestationsIncluded: totals.attestationsDue });
    expect([rejections.recent, failures(world)]).to.deep.equal([[], []]);
  });

  it("votes for the last payload in a slot without a block, whatever each beacon node says of it", async () => {
    const world = await start({ validators: 15 });
    await world.runTo(slotOf(1));
    const { duties } = await world.chain.client.proposerDuties(1);
    const { slot } = duties.find((it) => it.slot > slotOf(1, 1) && it.validatorIndex < 15);
    for (const [id, { overrides }] of Object.entries(world.nodes)) {
      overrides.produceBlock = (real, request) =>
        request.slot === slot ? Promise.reject(new Error("no")) : real(request);
      if (Number(id) !== leaderOf(slot))
        overrides.attestationData = async (real, at) => ({ ...(await real(at)), index: 0 });
    }
    await world.runTo(slot + 2);
    for (const node of everyNode(world)) {
      const indices = sentBy(node, "submitAttestations").flatMap(({ data }) =>
        data.slot === slot ? [data.index] : [],
      );
      expect([...new Set(indices)]).to.deep.equal([1]);
      const abstained = node.outcomes.filter((it) => it.role === BeaconRole.PayloadAttester && it.slot === slot);
      expect([...new Set(abstained.map(({ status }) => status))]).to.deep.equal(["not-selected"]);
    }
    expect(world.chain.report().slashable).to.deep.equal([]);
  });

  it("passes over a leader whose vote has an index that no chain includes", async () => {
    const world = await start();
    await world.runTo(slotOf(1));
    world.nodes[1].overrides.attestationData = async (real, slot) => ({ ...(await real(slot)), index: 1 });
    world.nodes[2].overrides.attestationData = async (real, slot) => {
      const data = await real(slot);
      return slot % 8 === 1 ? { ...data, index: 2 } : data;
    };
    await world.runTo(slotOf(2, 2));
    const { totals, rejections } = world.chain.report();
    expect([totals.attestationsIncluded, rejections.recent]).to.deep.equal([totals.attestationsDue, []]);
  });

  it("makes a payload attestation if three operators saw the same, and none if two did", async () => {
    const world = await start();
    const deny = async (real, slot) => ({ ...(await real(slot)), payloadPresent: false });
    world.nodes[1].overrides.payloadAttestationData = deny;
    await world.runTo(slotOf(2));
    world.nodes[2].overrides.payloadAttestationData = deny;
    await world.runTo(slotOf(3, 1));
    const includedIn = (epoch) => {
      const payloads = world.chain.report().payloads.filter(({ slot }) => world.slots.epochOf(slot) === epoch);
      return [...new Set(payloads.flatMap(({ votes }) => votes.map(({ included }) => included)))];
    };
    expect([includedIn(1), includedIn(2)]).to.deep.equal([[true], [false]]);
  });

  it("pays the owner in the first block after its beacon node restarts", async () => {
    const world = await start();
    await world.runTo(slotOf(1));
    const slot = await proposalSlot(world, slotOf(1, 2));
    await world.runTo(slot - 1, 0.99);
    await world.chain.request("/dev/v1/restart", {});
    await world.runTo(slot + 1, 0.9);
    expect(proposalAt(world, slot)).to.include(paid(world));
  });

  it("pays the owner after every operator and the beacon node have restarted", async () => {
    const world = await start();
    await world.runTo(slotOf(1, 1), 0.9);
    const slot = await proposalSlot(world, slotOf(2));
    for (const id of OPERATOR_IDS) {
      await world.stopNode(id);
      await world.startNode(id);
      await world.runTo(slotOf(1, 1 + id), 0.9);
    }
    await world.chain.request("/dev/v1/restart", {});
    await world.runTo(slot + 1, 0.9);
    expect(proposalAt(world, slot)).to.include(paid(world));
  });

  it("falls back on the usual gas limit when its operators have set different ones", async () => {
    const world = await start();
    for (const id of [1, 2]) {
      await world.stopNode(id);
      await world.startNode(id, { duties: { gasLimit: 50e6 } });
    }
    await world.runTo(slotOf(1));
    const slot = await proposalSlot(world, slotOf(1));
    await world.runTo(slot + 1, 0.9);
    expect(proposalAt(world, slot)).to.include({ ...paid(world), gasLimit: 60e6 });
  });

  it("pays a new fee recipient from the second epoch after it was set", async () => {
    const [world, feeRecipient] = [await start(), `0x${"77".repeat(20)}`];
    await world.runTo(slotOf(1, 2));
    await world.send("setFeeRecipientAddress", feeRecipient);
    await world.runTo(slotOf(2));
    const slot = await proposalSlot(world, slotOf(3));
    await world.runTo(slot + 1, 0.9);
    expect(proposalAt(world, slot)).to.include({ ...paid(world), feeRecipient });
  });

  it("proposes with its payload while the round's leader is down", async () => {
    const world = await start();
    await world.runTo(slotOf(1));
    const slot = await proposalSlot(world, slotOf(1, 1));
    await world.stopNode(leaderOf(slot));
    await world.runTo(slot + 1, 0.9);
    expect(proposalAt(world, slot)).to.include(paid(world));
  });
});
