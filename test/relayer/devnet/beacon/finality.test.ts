import { expect } from "chai";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { useChains } from "./rig.js";

describe("development beacon chain: finality", () => {
  const start = useChains();

  it("finalises across the Electra to Fulu boundary with every duty verified", async () => {
    const { client, solo, play, goTo, report } = await start({ fuluEpoch: 2 });
    const [own, builder] = [`0x${"11".repeat(20)}`, new Uint8Array(20).fill(0x22)];
    await client.prepareProposers([0, 1, 2, 3].map((validatorIndex) => ({ validatorIndex, feeRecipient: own })));
    await client.registerValidators([0, 1].map((index) => solo.registration(index, builder)));
    await play(0, 33, { everyDuty: true });
    goTo(33);

    const { finalizedEpoch, epochs, blocks, totals, verified, rejections, slashable } = report();
    expect({ finalizedEpoch, rejections, slashable }).to.deep.equal({
      finalizedEpoch: 2,
      rejections: { count: 0, recent: [] },
      slashable: [],
    });
    for (const epoch of epochs.slice(0, 4)) {
      expect(epoch).to.include({ due: 4, included: 4 });
      for (const vote of epoch.validators) expect(vote.inclusionSlot).to.equal(vote.slot + 1);
    }
    const proposed = blocks.filter((block) => block.external);
    for (const block of proposed) {
      const blinded = block.proposer < 2;
      expect(block).to.include({ blinded, graffiti: "solo", feeRecipient: blinded ? toHex(builder) : own });
    }
    expect(totals).to.include({ blocksProposed: proposed.length, blocksMissed: 0 });
    expect(verified.block + verified.blindedBlock).to.equal(proposed.length);
    for (const kind of ["attestation", "aggregate", "block", "blindedBlock", "syncMessage", "contribution"]) {
      expect(verified[kind], kind).to.be.above(0);
    }

    const [electra, fulu] = [await client.fork(15), await client.fork(16)];
    expect([electra, fulu].map((fork) => toHex(fork.currentVersion))).to.deep.equal(["0x05b4a1d0", "0x06b4a1d0"]);
    for (const slot of [15, 16, 17]) {
      const { syncCommitteeBits } = (await client.block(slot)).message.body.syncAggregate;
      expect(syncCommitteeBits.getTrueBitIndexes(), `sync bits of slot ${slot}`).to.have.length(32);
    }
  });

  it("cannot finalise without over a third of the stake, and recovers with it", async () => {
    const { play, goTo, report } = await start();
    goTo(32);
    const stalled = report();
    expect(stalled).to.include({ justifiedEpoch: 0, finalizedEpoch: 0 });
    expect(stalled.epochs[2]).to.include({ settled: true, due: 4, included: 0 });
    const external = stalled.blocks.filter((block) => block.external);
    expect(external).to.not.have.length(0);
    expect(stalled.totals).to.include({ attestationsIncluded: 0, blocksProposed: 0, blocksMissed: external.length });

    await play(32, 49);
    expect(report()).to.include({ justifiedEpoch: 5, finalizedEpoch: 4 });
  });
});
