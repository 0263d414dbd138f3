import { expect } from "chai";
import { checkBeacon } from "../../../../../relayer/node/doctor/beacon.js";
import { forkWarnings } from "../../../../../relayer/node/fork-warnings.js";
import { Warnings } from "../../../../../relayer/node/warnings.js";
import { FAR_FUTURE } from "../../../../support/standard-beacon.js";
import { useRig } from "./rig.js";

const gloasAt = (epoch) => ({ GLOAS_FORK_VERSION: "0x0700ab00", GLOAS_FORK_EPOCH: String(epoch) });
const WEEK_EPOCHS = (7 * 86_400) / (8 * 6);

describe("beacon client: a fork that is still to come", () => {
  const rig = useRig();
  const active = () => rig.client.status().findIndex((endpoint) => endpoint.active);
  const troubles = () => forkWarnings(rig.client).map(({ trouble }) => trouble);
  async function goTo(epoch) {
    rig.clock.advanceTo(rig.client.slots.timeOf(epoch * 8));
    await rig.client.check();
    return rig.client.check();
  }
  function nodeWarnings() {
    const parts = { beacon: rig.client, events: { on: () => undefined }, registry: { clusters: () => [] } };
    return new Warnings(parts).current().map(({ kind, subject }) => `${kind} ${subject}`);
  }
  async function doctor() {
    const findings = await checkBeacon(rig.options(), "no-history");
    return findings.filter(({ check }) => check === "fork");
  }

  it("takes the epoch and the deadlines from the beacon node", async () => {
    for (const { spec } of [rig.first, rig.second])
      Object.assign(spec, gloasAt(30), { AGGREGATE_DUE_BPS_GLOAS: "5500" });
    const { rules } = await rig.connect();
    expect([239, 240].map((slot) => rules.fork(slot).name)).to.eql(["fulu", "gloas"]);
    const deadlines = (slot) => ["vote", "aggregate", "contribution"].map((of) => rules.deadline(of, slot));
    expect([deadlines(239), deadlines(240)]).to.eql([
      [0.3333, 0.6667, 0.6667],
      [0.25, 0.55, 0.5],
    ]);
    expect(rules.deadline("payloadAttestation", 240)).to.equal(0.75);
    expect(troubles()).to.eql([]);
  });

  it("learns of it from a beacon node that is updated, with no restart", async () => {
    const { rules } = await rig.connect();
    expect(rules.fork(240).name).to.equal("fulu");
    Object.assign(rig.second.spec, gloasAt(30));
    await goTo(13);
    expect(rules.fork(240).name).to.equal("gloas");
    expect(rules.domain(Uint8Array.of(1, 0, 0, 0), 240)).to.not.eql(rules.domain(Uint8Array.of(1, 0, 0, 0), 239));
  });

  it("leaves an endpoint that does not know of it two epochs before, and goes back once that is updated", async () => {
    Object.assign(rig.second.spec, gloasAt(30));
    await rig.connect();
    await goTo(27);
    expect(active()).to.equal(0);
    expect(JSON.stringify(await doctor())).to.include(`${rig.first.url} does not know of the gloas fork at epoch 30`);
    expect((await goTo(28))[0].reason).to.include("does not know of the gloas fork in epoch 30");
    expect(active()).to.equal(1);
    Object.assign(rig.first.spec, gloasAt(30));
    await goTo(28);
    expect(active()).to.equal(0);
  });

  it("keeps such an endpoint while it is the only one, and says what is coming", async () => {
    Object.assign(rig.second.spec, gloasAt(30));
    await rig.connect();
    await rig.second.stop();
    await goTo(29);
    expect(active()).to.equal(0);
    expect(troubles()).to.eql(["no beacon node in use knows of the gloas fork at epoch 30, in 48 seconds"]);
  });

  it("warns a week ahead of an announced fork that no endpoint knows of", async () => {
    for (const { spec } of [rig.first, rig.second])
      Object.assign(spec, gloasAt(FAR_FUTURE), { DEPOSIT_CHAIN_ID: "560048" });
    await rig.connect();
    await goTo(143_616 - WEEK_EPOCHS - 1);
    expect(nodeWarnings()).to.eql([]);
    await goTo(143_616 - WEEK_EPOCHS);
    expect(nodeWarnings()).to.eql(["unknown-fork gloas"]);
    expect(JSON.stringify(await doctor())).to.include(
      "no beacon node in use knows of the gloas fork at epoch 143616, in 7 days",
    );
  });

  it("warns a week ahead of a fork that this release does not know", async () => {
    const later = { ...gloasAt(30), HEZE_FORK_VERSION: "0x0800ab00", HEZE_FORK_EPOCH: String(40 + WEEK_EPOCHS) };
    for (const { spec } of [rig.first, rig.second]) Object.assign(spec, later);
    await rig.connect();
    await goTo(39);
    expect(nodeWarnings()).to.eql([]);
    await goTo(40);
    expect(nodeWarnings()).to.eql(["unknown-fork heze"]);
    expect(JSON.stringify(await doctor())).to.include("this release cannot sign from the heze fork");
  });

  it("does not let an endpoint rewrite a fork that has begun", async () => {
    const { rules } = await rig.connect();
    await goTo(21);
    Object.assign(rig.second.spec, { FULU_FORK_VERSION: "0x0600ffff" }, gloasAt(30));
    expect((await goTo(22))[1].healthy).to.equal(false);
    expect(rules.fork(240).name).to.equal("fulu");
  });
});
