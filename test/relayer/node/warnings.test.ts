import { expect } from "chai";
import { braid } from "../../support/cli.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../../support/committee.js";

const warningsOf = async (node) => (await node.get("/v1/node/status")).warnings;
const logged = (node, kind) => node.logs.filter(({ warning }) => warning === kind);

describe("what a node tells its operator", () => {
  const start = useCommittee();

  it("warns once of a short runway, until the cluster is topped up", async () => {
    const world = await start({ validators: 1 });
    await world.runTo(1);
    expect(await warningsOf(world.nodes[1])).to.deep.equal([]);
    const { withdrawable, burnRate } = await world.network.getClusterStatus(world.owner, OPERATOR_IDS);
    await world.send("withdrawFromCluster", OPERATOR_IDS, withdrawable - 3n * 7200n * burnRate);
    await world.runTo(4);
    expect(logged(world.nodes[1], "low-runway").map(({ msg }) => msg)).to.deep.equal([
      `the cluster of ${world.owner.address} with operators 1, 2, 3, 4 can be liquidated in 3 days; its owner must deposit`,
    ]);
    await world.send("fundCluster", world.owner, OPERATOR_IDS, 12n * 7200n * burnRate);
    expect(await warningsOf(world.nodes[1])).to.deep.equal([]);
  });

  it("warns when too few operators are left in the contract", async () => {
    const world = await start({ validators: 1 });
    await world.send("removeOperator", 4);
    expect(await warningsOf(world.nodes[1])).to.deep.equal([]);
    await world.send("removeOperator", 2);
    const [{ kind, message }] = await warningsOf(world.nodes[1]);
    expect([kind, message.split(": ")[1]]).to.deep.equal([
      "operators-removed",
      "operators 2, 4 are removed, and 3 are needed",
    ]);
  });

  it("does not blame a validator's new operators for a duty that its old ones left undone", async () => {
    const world = await start({ validators: 1, operators: 8 });
    const slot = await world.attestationSlot(0, 0);
    await world.stopNode(3);
    await world.stopNode(4);
    await world.runTo(slot, 0.9);
    await world.send("removeValidators", [publicKeyOf(0)], OPERATOR_IDS);
    await world.register(0, undefined, [5, 6, 7, 8]);
    await world.runTo(slot + 1, 0.9);
    expect(await warningsOf(world.nodes[1])).to.deep.equal([]);
  });

  it("warns of a lost quorum until a duty is done again, and explains the failed duty in one command", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    await world.stopNode(3);
    await world.stopNode(4);
    await world.runTo(slot + 1, 0.9);
    const [{ kind, message }] = await warningsOf(world.nodes[1]);
    expect([kind, message.split(": ")[1]]).to.deep.equal(["quorum-lost", "nothing was heard from 3, 4"]);
    expect(logged(world.nodes[1], "quorum-lost")).to.have.length(1);

    const why = (...flags) => braid(["node", "why-failed", "--data-dir", world.nodes[1].dataDir, ...flags]);
    const { stdout } = await why("--role", "attester", "--validator", publicKeyOf(0));
    expect(stdout).to.contain(`Slot ${slot}, ATTESTER, validator 0\n  Reason     no-decision`);
    expect(stdout).to.match(/Step +consensus, round \d+\n +Took part +1, 2\n +Missing +3, 4\n$/);
    const { failures } = JSON.parse((await why("--slot", String(slot), "--validator", "0", "--json")).stdout);
    expect(failures.find(({ role }) => role === "AGGREGATOR")).to.deep.include({
      step: "pre-consensus",
      missing: [3, 4],
    });
    expect((await why("--validator", "77")).stdout).to.contain("No such duty is on record");

    await world.startNode(3);
    await world.runTo(slotOf(2, 1));
    expect(await warningsOf(world.nodes[1])).to.deep.equal([]);
  });
});
