import { rmSync } from "node:fs";
import { expect } from "chai";
import { BeaconRole } from "../../../relayer/core/protocol/enums.js";
import { dataFiles } from "../../../relayer/node/data-folder.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../../support/committee.js";

const NEW_IDS = [5, 6, 7, 8];
/** The handover must hold with no help from the doppelganger check. */
const duties = { doppelgangerEpochs: 0, builderBoost: 0 };
const epochsAttestedBy = (node) =>
  node.outcomes
    .filter(({ role, step }) => role === BeaconRole.Attester && step === "submission")
    .map(({ slot }) => Math.floor(slot / slotOf(1)));

describe("a validator that moves to other operators", () => {
  const start = useCommittee();

  it("is never signed for by both committees, though the old one's execution nodes are stuck", async () => {
    const world = await start({ validators: 1, operators: 8, duties });
    for (const id of NEW_IDS) await world.startNode(id);
    await world.runTo(1);
    await world.send("setFeeRecipientAddress", world.owner.address);
    world.stuck = new Set(Object.keys(world.nodes).slice(0, 4));
    await world.send("removeValidators", [publicKeyOf(0)], OPERATOR_IDS);
    await world.register(0, undefined, NEW_IDS);
    await world.runTo(slotOf(5), 0.9);

    expect(epochsAttestedBy(world.nodes[1]).filter((epoch) => epoch < 5)).to.deep.equal([0, 1, 2, 3]);
    expect(epochsAttestedBy(world.nodes[5]).filter((epoch) => epoch < 5)).to.deep.equal([4]);
    const withheld = world.nodes[1].parts.outcomes.find({ role: BeaconRole.Attester, failedOnly: true, limit: 1 });
    expect(withheld[0].detail).to.contain("the registry has no block since epoch 0");
    expect(world.nodes[1].parts.sync.status()).to.include({ healthy: false, usable: false });
    expect((await world.nodes[5].get("/v1/node/status")).registry_age_seconds).to.equal(10);
  });
});

describe("the floor of a validator's signing history", () => {
  const start = useCommittee();

  it("lets one attest that is added while the chain is not finalising", async () => {
    // Eight of the sixteen validators are offline.
    const world = await start({ validators: 8, registered: 0, duties });
    await world.runTo(slotOf(3, 1));
    await world.register(0);
    await world.runTo(slotOf(5, 7));

    expect(world.chain.report().justifiedEpoch).to.equal(0);
    expect(world.attestedEpochs(0)).to.deep.equal([4]);
  });

  it("is not taken from a clock that is ahead", async () => {
    const world = await start({ validators: 1, duties });
    await world.runTo(1);
    for (const epochs of [2, 1000]) {
      rmSync(dataFiles((await world.stopNode(1)).dataDir).history);
      const ahead = slotOf(epochs) * 12_000;
      const clock = { now: () => world.clock.now() + ahead, at: (time, run) => world.clock.at(time - ahead, run) };
      const { parts } = await world.startNode(1, { clock });
      await world.runTo(world.slots.currentSlot() + 2);
      expect(parts.history.marks(publicKeyOf(0))).to.equal(undefined);
    }
    await world.stopNode(1);
    const { parts } = await world.startNode(1);
    expect(parts.history.marks(publicKeyOf(0))).to.include({ targetEpoch: 0 });
  });
});
