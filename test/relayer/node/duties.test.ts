import { expect } from "chai";
import { BeaconRole } from "../../../relayer/core/protocol/enums.js";
import { Committee, OPERATOR_IDS, publicKeyOf, slotOf } from "../../support/committee.js";

const RECIPIENT = `0x${"77".repeat(20)}`;
const VALIDATORS = 6;
const EPOCHS = 4;
const GLOAS_ROLES = [BeaconRole.PayloadAttester, BeaconRole.ProposerPreferences];

describe("a committee's duties, from Electra into Fulu", () => {
  let world, report;
  const callsOf = (name, id = 1) => world.nodes[id].calls.filter((call) => call.name === name);
  const ownBlocks = () => report.blocks.filter(({ external, slot }) => external && slot > 0 && slot < slotOf(EPOCHS));

  before(async function () {
    this.timeout(600_000);
    // Two of the operators use no builder, so the blocks that they lead are full ones.
    world = await Committee.start({ validators: VALIDATORS, fuluEpoch: 2 });
    for (const id of [2, 4]) {
      await world.stopNode(id);
      await world.startNode(id, { duties: { builderBoost: 0 } });
    }
    await world.runTo(slotOf(1, 1));
    await world.send("setFeeRecipientAddress", RECIPIENT);
    await world.runTo(slotOf(3));
    await world.send("exitValidator", publicKeyOf(0), OPERATOR_IDS);
    await world.runTo(slotOf(EPOCHS, 1), 0.9);
    report = world.chain.report();
  });
  after(() => world?.stop());

  it("has every attestation included in the next block, and the chain finalises", () => {
    const votes = report.epochs.filter(({ epoch }) => epoch < EPOCHS).flatMap(({ validators }) => validators);
    expect(votes).to.have.length(VALIDATORS * EPOCHS);
    expect(votes.filter(({ slot, inclusionSlot }) => inclusionSlot !== slot + 1)).to.deep.equal([]);
    expect(report.finalizedEpoch).to.equal(2);
  });

  it("has each kind of duty verified by the chain, and nothing refused or slashable", () => {
    const unverified = Object.keys(report.verified).filter((kind) => report.verified[kind] === 0);
    expect(unverified).to.have.members(["envelope", "payloadAttestation", "preferences"]);
    expect(report.rejections.recent).to.deep.equal([]);
    expect(report.slashable).to.deep.equal([]);
    expect(world.gossip.verdicts).to.include({ reject: 0, ignore: 0 });
  });

  it("reports every role as done, and none as failed", () => {
    for (const { outcomes } of Object.values(world.nodes)) {
      expect(outcomes.filter(({ status }) => status === "failed")).to.deep.equal([]);
      const done = new Set(outcomes.filter(({ status }) => status === "done").map(({ role }) => role));
      expect([...done]).to.have.members(Object.values(BeaconRole).filter((role) => !GLOAS_ROLES.includes(role)));
    }
  });

  it("proposes every block, with the leader's graffiti and the owner's fee recipient", () => {
    expect(ownBlocks().filter(({ proposed }) => !proposed)).to.deep.equal([]);
    for (const { slot, graffiti, feeRecipient } of ownBlocks()) {
      expect(graffiti).to.equal(`operator ${OPERATOR_IDS[slot % 4]}`);
      if (slot <= slotOf(1, 1)) expect(feeRecipient).to.equal(world.owner.address.toLowerCase());
      if (slot > slotOf(2)) expect(feeRecipient).to.equal(RECIPIENT);
    }
  });

  it("asks for attestation data once a slot, however many validators attest", () => {
    const slots = callsOf("attestationData").map(({ args }) => args[0]);
    expect(slots).to.deep.equal([...new Set(slots)]);
  });

  it("subscribes to each attestation's subnet in an earlier epoch, and to the sync committee's", async () => {
    const first = callsOf("subscribeToBeaconSubnets")[0].args[0];
    expect(new Set(first.filter(({ slot }) => slot >= slotOf(1)).map((it) => it.validatorIndex)).size).to.equal(
      VALIDATORS,
    );
    const indices = Array.from({ length: VALIDATORS }, (_, index) => index);
    const members = (await world.chain.client.syncDuties(EPOCHS, indices)).map(({ validatorIndex }) => validatorIndex);
    expect(
      callsOf("subscribeToSyncSubnets")
        .at(-1)
        .args[0].map((it) => it.validatorIndex),
    ).to.include.members(members);
  });

  it("prepares proposers in every epoch, and registers with builders only where one is used", () => {
    const inFull = callsOf("prepareProposers").filter(({ args }) => args[0].length === VALIDATORS);
    expect(inFull.length).to.be.at.least(EPOCHS + 1);
    expect(callsOf("registerValidators").map(({ args }) => args[0].length)).to.include(VALIDATORS);
    expect(callsOf("registerValidators", 2).flatMap(({ args }) => args[0])).to.deep.equal([]);
  });

  it("exits the validator that its owner named, and no other", async () => {
    const states = await world.chain.client.validators([0, 1]);
    expect(states.map(({ status }) => status)).to.deep.equal(["active_exiting", "active_ongoing"]);
  });
});
