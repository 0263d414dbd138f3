import { expect } from "chai";
import { useCommittee } from "../../../support/committee.js";

function shifted(clock, aheadMs) {
  return { now: () => clock.now() + aheadMs, at: (time, callback) => clock.at(time - aheadMs, callback) };
}

describe("a committee whose clocks differ", () => {
  const start = useCommittee();

  it("proposes every block with clocks 100 ms apart", async () => {
    const world = await start({ validators: 6 });
    const { clock } = world;
    for (const id of [2, 3, 4]) {
      await world.stopNode(id);
      world.clock = shifted(clock, -100 * (id - 1));
      await world.startNode(id);
    }
    world.clock = clock;
    await world.runTo(5);

    const { blocks } = world.chain.report();
    const own = blocks.filter(({ external, slot }) => external && slot > 0 && slot < 5);
    expect(own).to.not.deep.equal([]);
    expect(own.filter(({ proposed }) => !proposed).map(({ slot }) => slot)).to.deep.equal([]);
    expect(world.gossip.verdicts).to.include({ reject: 0, ignore: 0 });
  });
});
