import { beaconBlockToBlinded, isSlashableAttestationData } from "@lodestar/state-transition";
import { expect } from "chai";
import * as fc from "fast-check";
import { Slasher } from "../../../../relayer/devnet/beacon/slasher.js";
import { rejection } from "../../../support/rejection.js";
import { playUntil, useChains } from "./rig.js";

const ROOT = new Uint8Array(32);
const offences = (report) => report.slashable.map(({ kind, validator }) => `${kind} ${validator}`);

describe("development beacon chain: slashable messages", () => {
  const start = useChains();

  it("reports double and surround votes, even ones that it would refuse anyway", async () => {
    const { client, solo, goTo, report } = await start({ external: 8, localValidators: 0 });
    goTo(1);
    const [[duty], data] = [await solo.attesters(1), await client.attestationData(1)];
    // Cloned, since a spread would carry over the root that SSZ caches on the object.
    const vote = (source, target) =>
      solo.attestation(duty, {
        ...structuredClone(data),
        source: { epoch: source, root: ROOT },
        target: { epoch: target, root: ROOT },
      });
    await client.submitAttestations([solo.attestation(duty, data), vote(2, 3)]);
    expect(offences(report())).to.deep.equal([]);

    const refusals = await client.submitAttestations([vote(0, 0), vote(1, 4), vote(1, 4)]);
    expect(refusals.filter(({ message }) => message.startsWith("slashable"))).to.have.length(3);
    expect(offences(report())).to.deep.equal(
      ["doubleVote", "surroundVote"].map((kind) => `${kind} ${duty.validatorIndex}`),
    );
  });

  it("reports a second block for a slot, but not the same block blinded", async () => {
    const dev = await start();
    const { client, solo, report } = dev;
    const [slot, first] = await playUntil(dev, (at) => solo.produce(at, { graffiti: "first" }));
    const second = await solo.produce(slot, { graffiti: "second" });
    await solo.publish(solo.block(first));
    await solo.publish(solo.block(beaconBlockToBlinded(client.config, first)));
    expect(report()).to.deep.include({ slashable: [], rejections: { count: 0, recent: [] } });

    expect(await rejection(solo.publish(solo.block(second)))).to.include("status 400: slashable");
    expect(offences(report())).to.deep.equal([`doubleProposal ${first.proposerIndex}`]);
  });

  it("agrees with the state transition on which votes are slashable", async () => {
    const epoch = fc.integer({ min: 0, max: 6 });
    const toData = ([source, target, slot], number = Number) => ({
      slot: number(slot),
      index: number(0),
      beaconBlockRoot: ROOT,
      source: { epoch: number(source), root: ROOT },
      target: { epoch: number(target), root: ROOT },
    });
    const conflict = (a, b) => isSlashableAttestationData(toData(a, BigInt), toData(b, BigInt));
    const votes = fc.uniqueArray(fc.tuple(epoch, epoch, fc.nat(1)), { selector: String, maxLength: 6 });
    const property = fc.property(votes, (all) => {
      const slasher = new Slasher();
      for (const [at, vote] of all.entries()) {
        const expected = all.slice(0, at).some((earlier) => conflict(earlier, vote) || conflict(vote, earlier));
        expect(slasher.seeVote(1, toData(vote)) !== undefined).to.equal(expected);
        expect(slasher.seeVote(2 + at, toData(vote))).to.equal(undefined);
      }
    });
    await fc.assert(property, { seed: 3076, numRuns: 300 });
  });
});
