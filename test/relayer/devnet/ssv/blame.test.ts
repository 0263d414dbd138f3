import { expect } from "chai";
import { blame } from "../../../../relayer/devnet/ssv/blame.js";

const silent = { reason: "no-signature-quorum", step: "pre-consensus", round: 0, missing: [3, 4] };
const refused = { reason: "submission-failed", round: 1, missing: [], detail: "invalid selection proof" };
/** Operators 3 and 4 are SSV's, and lead the first round of slots 2 and 3. */
const sideOf = (first, second, more = {}) =>
  blame({
    kind: "contributions",
    slot: 2,
    seats: 13,
    committee: [1, 2, 3, 4],
    ssvIds: [3, 4],
    views: new Map([
      [1, first],
      [2, second],
    ]),
    ...more,
  }).side;

describe("on whose side a duty was missed", () => {
  it("is SSV's for silence only if the validator has more seats than its node can serve", () => {
    expect(sideOf(silent, silent, { seats: 14 })).to.equal("ssv");
    expect(sideOf(silent, silent)).to.equal("unclear");
    expect(sideOf(silent, silent, { seats: 14, kind: "aggregates" })).to.equal("unclear");
  });

  it("is SSV's for a contribution that its nodes did not vote on, only if the slot has no block", () => {
    const undecided = { reason: "no-decision", step: "consensus", round: 2, missing: [3, 4] };
    expect(sideOf(undecided, undecided, { isEmptySlot: true })).to.equal("ssv");
    expect(sideOf(undecided, undecided)).to.equal("unclear");
    expect(sideOf(undecided, undecided, { isEmptySlot: true, kind: "aggregates" })).to.equal("unclear");
  });

  it("is the leader's for a wrong selection proof", () => {
    expect(sideOf(refused, refused)).to.equal("ssv");
    expect(sideOf(refused, refused, { slot: 1 })).to.equal("braid");
  });

  it("is Braid's if any running node of its own fell short", () => {
    for (const other of [undefined, { ...silent, missing: [1, 3, 4] }, { ...silent, reason: "no-beacon-data" }])
      expect(sideOf(silent, other, { seats: 14 })).to.equal("braid");
  });

  it("is Braid's for a node that waits after its restart, unless no quorum could have served the duty", () => {
    const views = [
      { ...silent, missing: [2, 3, 4] },
      { ...silent, reason: "signature-withheld" },
    ];
    expect(sideOf(...views, { seats: 14 })).to.equal("ssv");
    expect([sideOf(...views), sideOf(...views, { seats: 14, ssvIds: [4] })]).to.deep.equal(["braid", "braid"]);
  });

  it("is unclear if the nodes call it done and the chain lacks it", () => {
    const done = { status: "done", round: 1, missing: [] };
    expect(sideOf(done, done, { kind: "attestations" })).to.equal("unclear");
  });
});
