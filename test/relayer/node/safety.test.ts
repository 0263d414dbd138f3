import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { toBareHex } from "../../../relayer/core/common/bytes.js";
import { BeaconRole, PartialSignatureType, RunnerRole } from "../../../relayer/core/protocol/enums.js";
import { SignedSSVMessage } from "../../../relayer/core/protocol/envelope.js";
import { parseMessageId } from "../../../relayer/core/protocol/identifiers.js";
import { decodeIncoming } from "../../../relayer/core/protocol/incoming.js";
import { dataFiles } from "../../../relayer/node/data-folder.js";
import { SigningHistory } from "../../../relayer/services/duties/history/history.js";
import { OPERATOR_IDS, publicKeyOf, slotOf, useCommittee } from "../../support/committee.js";

/** Collects what leaves the nodes from now on. */
function overhear(world, onMessage = () => undefined) {
  const heard = [];
  world.gossip.tap = (from, payload) => {
    const { signed, slot, partials } = decodeIncoming(SignedSSVMessage.deserialize(payload));
    const message = { from, slot, partials, payload, role: parseMessageId(signed.message.id).role };
    heard.push(message);
    onMessage(message);
  };
  return heard;
}

const isVote = ({ role, partials }) =>
  role === RunnerRole.Committee && partials?.type === PartialSignatureType.PostConsensus;
const signedFor = (heard, index) =>
  heard.filter(({ partials }) => partials?.messages.some((it) => it.validatorIndex === index));

describe("signing history in a running node", () => {
  const start = useCommittee();

  it("is on disk before the partial signature leaves", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    const onDisk = [];
    overhear(world, (message) => {
      if (message.from !== "operator 1" || message.slot !== slot || !isVote(message)) return;
      const copy = new SigningHistory(dataFiles(world.nodes[1].dataDir).history);
      onDisk.push(copy.marks(publicKeyOf(0)).targetEpoch);
      copy.close();
    });
    await world.runTo(slot + 1);
    expect(onDisk).to.deep.equal([0]);
  });

  it("signs nothing when it cannot be written", async () => {
    const world = await start({ validators: 1 });
    const slot = await world.attestationSlot(0, 0);
    world.nodes[1].parts.history.database.exec("PRAGMA query_only = ON");
    const heard = overhear(world);
    await world.runTo(slot + 1);

    const voters = heard.filter((message) => message.slot === slot && isVote(message)).map(({ from }) => from);
    expect(voters).to.have.members(["operator 2", "operator 3", "operator 4"]);
    const outcome = world.nodes[1].outcomes.find((it) => it.slot === slot && it.role === BeaconRole.Attester);
    expect(outcome).to.include({ reason: "internal-error" });
  });

  it("outlasts a rebuilt registry, and refuses a second vote that a beacon node asks for after a restart", async () => {
    const world = await start({ validators: 1, duties: { doppelgangerEpochs: 0 } });
    const epoch = [0, 1].map((it) => world.attestationSlot(0, it));
    const slot = (await Promise.all(epoch)).find((it) => it % slotOf(1) < slotOf(1) - 1);
    await world.runTo(slot, 0.9);
    const attesterDuties = async (real, ...args) => {
      const found = await real(...args);
      return { ...found, duties: found.duties.map((duty) => ({ ...duty, slot: duty.slot + 1 })) };
    };
    for (const id of OPERATOR_IDS) {
      rmSync(dataFiles((await world.stopNode(id)).dataDir).registry);
      await world.startNode(id, { overrides: { attesterDuties } });
    }
    await world.runTo(slot + 2, 0.9);

    const [outcome] = world.nodes[1].parts.outcomes.find({ fromSlot: slot + 1, role: BeaconRole.Attester, limit: 1 });
    expect(outcome).to.include({ reason: "signature-withheld" });
    expect(outcome.detail).to.contain("in the signing history");
    expect(world.nodes[1].calls.filter(({ name }) => name === "submitAttestations")).to.deep.equal([]);
  });

  it("signs nothing in the present epoch once it is lost", async () => {
    const world = await start({ validators: 1, duties: { doppelgangerEpochs: 0 } });
    await world.runTo(slotOf(1) - 1, 0.9);
    rmSync(dataFiles((await world.stopNode(1)).dataDir).history);
    await world.runTo(slotOf(1));
    const { parts } = await world.startNode(1);
    expect(parts.history.marks(publicKeyOf(0))).to.deep.equal({
      sourceEpoch: 0,
      targetEpoch: 1,
      blockSlot: slotOf(2) - 1,
    });
  });

  it("leaves no share in the data folder", async () => {
    const world = await start({ validators: 1 });
    await world.runTo(2);
    const secret = world.nodes[1].parts.operator.service.own.members(0).get(0).share.secret.toBytes();
    const { dataDir, logs } = await world.stopNode(1);
    const stored = Buffer.concat(readdirSync(dataDir).map((name) => readFileSync(join(dataDir, name))));
    expect(stored.includes(publicKeyOf(0))).to.equal(true);
    for (const form of [secret, toBareHex(secret)]) expect(stored.includes(form)).to.equal(false);
    expect(JSON.stringify(logs)).to.not.contain(toBareHex(secret));
  });
});

describe("validators that come and go", () => {
  const start = useCommittee();

  it("signs nothing for a new one until it has been silent, and never for one that is live elsewhere", async () => {
    const world = await start({ validators: 2, registered: 0 });
    for (const { overrides } of Object.values(world.nodes)) {
      overrides.liveness = async (real, epoch, indices) => [...(await real(epoch, indices)), 1];
    }
    await world.runTo(slotOf(1, 1));
    const heard = overhear(world);
    await world.register(0);
    await world.register(1);
    await world.runTo(slotOf(4, 2));

    expect(Math.min(...signedFor(heard, 0).map(({ slot }) => slot))).to.be.at.least(slotOf(3) - 1);
    expect(world.attestedEpochs(0)).to.deep.equal([3]);
    expect(signedFor(heard, 1)).to.deep.equal([]);
    const { logs, parts } = world.nodes[1];
    expect(logs.find(({ msg }) => msg.includes("live elsewhere"))).to.include({ validator: publicKeyOf(1) });
    expect(parts.operator.service.doppelganger.waiting()).to.deep.equal([{ publicKey: publicKeyOf(1), liveIn: 3 }]);
  });

  it("signs again at once after a short stop of the whole committee", async () => {
    const world = await start({ validators: 1 });
    await world.runTo(slotOf(2) - 1, 0.9);
    for (const id of OPERATOR_IDS) await world.stopNode(id);
    for (const id of OPERATOR_IDS) await world.startNode(id);
    await world.runTo(slotOf(3, 2));
    expect(world.attestedEpochs(0)).to.deep.equal([0, 1, 2]);
  });

  it("takes its own committee's signature as proof after a long stop", async () => {
    const world = await start({ validators: 1, habits: [] });
    await world.stopNode(1);
    await world.runTo(slotOf(1) - 1, 0.9);
    await world.runTo(slotOf(2) - 1, 0.9);
    const { doppelganger } = (await world.startNode(1)).parts.operator.service;
    expect(doppelganger.waiting()).to.deep.equal([{ publicKey: publicKeyOf(0), liveIn: 1 }]);
    await world.runTo(slotOf(3, 1));
    expect(doppelganger.waiting()).to.deep.equal([]);
  });

  it("serves out an exited one's seat in the sync committee after a long stop, and still signs nothing slashable for it", async () => {
    const world = await start({ validators: 1 });
    for (const id of OPERATOR_IDS) await world.stopNode(id);
    await world.runTo(slotOf(2) - 1, 0.9);
    // The chain has not exited it, so the beacon node goes on asking for its attestations too.
    const validators = async (real, ...args) => (await real(...args)).map((state) => ({ ...state, exitEpoch: 1 }));
    for (const id of OPERATOR_IDS) await world.startNode(id, { overrides: { validators } });
    await world.runTo(slotOf(4, 2));

    const { outcomes, parts } = world.nodes[1];
    const endsOf = (role) => [
      ...new Set(outcomes.filter((it) => it.role === role).map((it) => it.reason ?? it.status)),
    ];
    expect(endsOf(BeaconRole.SyncCommittee)).to.deep.equal(["done"]);
    expect(endsOf(BeaconRole.SyncCommitteeContribution)).to.deep.equal(["done"]);
    expect(endsOf(BeaconRole.Attester)).to.deep.equal(["signature-withheld"]);
    expect(world.attestedEpochs(0)).to.deep.equal([]);
    expect(parts.operator.service.counts()).to.include({ waiting: 0 });
  });

  it("stops for a liquidated cluster or a removed validator, and resumes in the epoch after reactivation", async () => {
    const world = await start({ validators: 2, duties: { doppelgangerEpochs: 0 } });
    await world.runTo(slotOf(1) - 1, 0.9);
    const heard = overhear(world);
    await world.send("removeValidators", [publicKeyOf(1)], OPERATOR_IDS);
    await world.send("liquidateCluster", world.owner.address, OPERATOR_IDS);
    await world.runTo(slotOf(1, 1));
    await world.send("reactivateCluster", OPERATOR_IDS, 10n ** 21n);
    await world.runTo(slotOf(3, 2));

    expect(world.attestedEpochs(0)).to.deep.equal([0, 2]);
    expect(Math.min(...heard.map(({ slot }) => slot))).to.be.at.least(slotOf(2));
    expect(signedFor(heard, 1)).to.deep.equal([]);
  });
});

describe("an operator key in two places", () => {
  const start = useCommittee();

  it("halts the newcomer while it listens, says why, and leaves the first running", async () => {
    const world = await start({ validators: 4 });
    await world.runTo(1, 0.9);
    const heard = overhear(world);
    const twin = await world.startNode("twin", { operatorId: 1, duties: { identityCheckSlots: 2 } });
    await world.runTo(6);

    expect(twin.parts.operator.state).to.include({ kind: "halted" });
    expect(twin.logs.find(({ level }) => level === 50).msg).to.contain(
      "another process signed as operator 1 in slot 2",
    );
    expect(heard.filter(({ from }) => from === "operator twin")).to.deep.equal([]);
    expect(world.nodes[1].parts.operator.state).to.include({ kind: "serving" });
  });

  it("is not suspected from a node's own messages of before its restart", async () => {
    const world = await start({ validators: 4 });
    const heard = overhear(world);
    await world.runTo(2, 0.9);
    await world.stopNode(1);
    const { parts } = await world.startNode(1);
    const own = heard.filter(({ from }) => from === "operator 1");
    expect(own.some(({ slot }) => slot === 2)).to.equal(true);
    for (const { payload } of own) parts.operator.service.receive(SignedSSVMessage.deserialize(payload));
    await world.runTo(5);
    expect(parts.operator.state).to.include({ kind: "serving" });
  });
});
