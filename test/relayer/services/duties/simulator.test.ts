import { expect } from "chai";
import { simulate } from "../../../../scripts/simulator/run.js";

describe("committees under seeded faults", () => {
  it("decide one value, sign nothing slashable, and resume when the network heals", async () => {
    const runs = [];
    for (let seed = 1; seed <= 100; seed++) runs.push({ seed, ...(await simulate(seed)) });
    expect(runs.filter(({ violations }) => violations.length > 0)).to.deep.equal([]);
    expect(runs.filter(({ crashes }) => crashes > 0).length).to.be.above(30);
    expect(runs.some(({ scenario }) => scenario.validators > 1 && scenario.faulty.length > 0)).to.equal(true);
    expect(runs.filter(({ scenario }) => scenario.move && scenario.stuck.size > 2).length).to.be.above(10);
  });

  it("replay exactly", async () => {
    const [first, other, again] = [await simulate(7), await simulate(8), await simulate(7)];
    expect(again).to.deep.equal(first);
    expect(other.digest).not.to.equal(first.digest);
  });
});
