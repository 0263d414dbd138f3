import { expect } from "chai";
import { Proposals } from "../../../../relayer/devnet/clients/proposals.js";

const [OWNERS, OTHER] = [`0x${"Ab".repeat(20)}`, `0x${"cd".repeat(20)}`];
const made = (slot, feeRecipient = OWNERS.toLowerCase()) => ({ slot, external: true, proposed: true, feeRecipient });
const lost = (slot, proposer = 0) => ({ slot, proposer, external: true, proposed: false });

/** Operator 1 leads slots 4, 8, 12 and so on. */
const judge = (stops = []) =>
  new Proposals({
    committee: [1, 2, 3, 4],
    feeRecipientOf: async () => OWNERS,
    stops: () => stops,
    isUnpaid: ({ index }) => index === 9,
  });

describe("the story's blocks on real clients", () => {
  it("counts once each block of ours that paid another address", async () => {
    const proposals = judge();
    const blocks = [made(1), made(2, OTHER), { ...made(3, OTHER), external: false }];
    expect(await proposals.step(1, { blocks })).to.have.length(1);
    expect(await proposals.step(2, { blocks })).to.have.length(0);
    expect(proposals.figures().wrongFeeRecipients).to.equal(1);
    expect(proposals.shortfall()).to.equal("the wrong address was paid in slots 2");
  });

  it("excuses a lost block only in the very slot in which its leader's node went down", async () => {
    const proposals = judge([4, 5].map((slot) => ({ operatorId: 1, slot })));
    await proposals.step(1, { blocks: [lost(4), lost(6, 9)] });
    expect(proposals.shortfall()).to.equal(undefined);
    await proposals.step(2, { blocks: [lost(5), lost(8)] });
    expect(proposals.shortfall()).to.equal("blocks were lost in slots 5, 8");
    expect(proposals.figures().blocksLost).to.deep.equal({ total: 3, excused: 1 });
  });

  it("follows the chain when it reorganises", async () => {
    const proposals = judge();
    await proposals.step(1, { blocks: [made(1), lost(2)] });
    await proposals.step(2, { blocks: [lost(1), made(2)] });
    expect(proposals.shortfall()).to.equal("blocks were lost in slots 1");
  });
});
