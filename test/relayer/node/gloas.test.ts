import { expect } from "chai";
import { BeaconRole } from "../../../relayer/core/protocol/enums.js";
import { Committee, slotOf } from "../../support/committee.js";

const VALIDATORS = 6;
const [FORK, EPOCHS] = [2, 4];

describe("a committee's duties, from Fulu into Gloas", () => {
  let world, report;
  const callsOf = (name) => world.nodes[1].calls.filter((call) => call.name === name);
  const ownBlocks = () => report.blocks.filter(({ external, slot }) => external && slot > 0 && slot < slotOf(EPOCHS));

  before(async function () {
    this.timeout(600_000);
    world = await Committee.start({ validators: VALIDATORS, gloasEpoch: FORK });
    await world.runTo(slotOf(FORK) - 1, 0.99);
    for (const node of Object.values(world.nodes)) node.callsBeforeFork = node.calls.length;
    await world.runTo(slotOf(EPOCHS, 1), 0.9);
    report = world.chain.report();
  });
  after(() => world?.stop());

  it("has every attestation included in the next block, and the chain finalises", () => {
    const votes = report.epochs.filter(({ epoch }) => epoch < EPOCHS).flatMap(({ validators }) => validators);
    expect(votes).to.have.length(VALIDATORS * EPOCHS);
    expect(votes.filter(({ slot, inclusionSlot }) => inclusionSlot !== slot + 1)).to.deep.equal([]);
    expect(report).to.include({ fork: "gloas", finalizedEpoch: FORK });
  });

  it("has nothing refused, slashable or failed", () => {
    expect(report.rejections.recent).to.deep.equal([]);
    expect(report.slashable).to.deep.equal([]);
    expect(world.gossip.verdicts.reject).to.equal(0);
    for (const { outcomes, logs } of Object.values(world.nodes)) {
      expect(outcomes.filter(({ status }) => status === "failed")).to.deep.equal([]);
      expect(logs.filter(({ level }) => level >= 40)).to.deep.equal([]);
    }
  });

  it("does every role of the fork after it", () => {
    const done = world.nodes[1].outcomes.filter(({ status, slot }) => status === "done" && slot >= slotOf(FORK));
    const { ValidatorRegistration, VoluntaryExit } = BeaconRole;
    expect([...new Set(done.map(({ role }) => role))]).to.have.members(
      Object.values(BeaconRole).filter((role) => role !== ValidatorRegistration && role !== VoluntaryExit),
    );
  });

  it("proposes every block with its payload, for the owner", () => {
    for (const block of ownBlocks())
      expect(block).to.include({ proposed: true, feeRecipient: world.owner.address.toLowerCase() });
    const own = report.payloads.filter(({ external, slot }) => external && slot < slotOf(EPOCHS));
    expect(own).to.not.deep.equal([]);
    for (const payload of own) expect(payload).to.include({ envelope: "timely", counted: true, gasLimit: 60e6 });
  });

  it("has every payload attestation included", () => {
    const { due, included } = report.payloadAttestations;
    expect(included).to.equal(due).and.be.above(0);
  });

  it("gives preferences from the epoch before the fork, and neither registrations nor fee recipients after it", () => {
    const { calls, callsBeforeFork } = world.nodes[1];
    const namesOf = (some) => some.filter(({ args }) => args[0]?.length > 0).map(({ name }) => name);
    const [before, after] = [namesOf(calls.slice(0, callsBeforeFork)), namesOf(calls.slice(callsBeforeFork))];
    expect(before).to.include.members(["submitPreferences", "registerValidators", "prepareProposers"]);
    expect(after)
      .to.include("submitPreferences")
      .and.not.include("registerValidators")
      .and.not.include("prepareProposers");
    const given = callsOf("submitPreferences").flatMap(({ args }) =>
      args[0].map(({ message }) => message.proposalSlot),
    );
    expect(given).to.include.members(ownBlocks().flatMap(({ slot }) => (slot >= slotOf(FORK) ? [slot] : [])));
    expect(Math.min(...given)).to.be.at.least(slotOf(FORK));
  });
});
