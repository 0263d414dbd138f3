import { expect } from "chai";
import { hex, START, startDutyNode } from "./duty-rig.js";
import { preferences, SLOT } from "./messages.js";
import { stopAll } from "./rig.js";

describe("proposer preferences, among peers that may not know of the fork", () => {
  afterEach(stopAll);
  const own = preferences({ slot: SLOT + 40 });

  it("go before the fork only to a peer that has sent some", async () => {
    const node = await startDutyNode({ gloasSlot: SLOT + 32 });
    node.publish(own);
    expect([await node.gotBy(node.sender), await node.gotBy()]).to.deep.equal([[], []]);
    const theirs = preferences({ slot: SLOT + 40, signer: 2, signers: [2] });
    node.sender.publish(theirs, { topic: "ssv.v2.114" });
    expect([await node.gotBy(node.sender), await node.gotBy()]).to.deep.equal([hex([own]), []]);
    expect(node.delivered).to.deep.equal(hex([theirs]));
  });

  it("go to every peer from the fork on", async () => {
    const node = await startDutyNode({ gloasSlot: SLOT, now: START });
    node.publish(own);
    expect(await node.gotBy()).to.deep.equal(hex([own]));
  });
});
