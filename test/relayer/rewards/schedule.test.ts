import { expect } from "chai";
import { readYaml } from "../../../relayer/files/yaml.js";
import { daysOf, lastRoundThrough, scheduleSchema } from "../../../relayer/rewards/schedule.js";
import { tempFile } from "../../support/temp.js";

const FILE = `version: 1
first_epoch: 1000
epochs_per_day: 225
days_per_round: 2
daily_reward: 0.127
min_attestations: 202
`;
const read = (text: string) => readYaml(tempFile(text, "schedule.yaml"), scheduleSchema);

describe("reward schedule", () => {
  it("reads the reward exactly", () => {
    expect(read(FILE)).to.deep.equal({
      firstEpoch: 1000,
      epochsPerDay: 225,
      daysPerRound: 2,
      dailyReward: 127_000_000_000_000_000n,
      minAttestations: 202,
    });
  });

  for (const [from, to, message] of [
    ["version: 1", "version: 2", "version: this release reads version 1"],
    ["0.127", "0,127", "daily_reward: must be plain digits"],
    ["0.127", "0", "daily_reward: must be above 0"],
    ["202", "226", "min_attestations: is above epochs_per_day"],
    ["202", "0", "min_attestations: must be at least 1"],
    ["first_epoch", "start_epoch", "first_epoch: is missing"],
    ["version: 1", "version: 1\ninflation_cap: 8", "inflation_cap"],
  ]) {
    it(`refuses ${JSON.stringify(to)}`, () => expect(() => read(FILE.replace(from, to))).to.throw(message));
  }

  it("divides epochs into days and rounds", () => {
    const schedule = read(FILE);
    expect(daysOf(schedule, 2)).to.deep.equal([
      { firstEpoch: 1450, lastEpoch: 1674 },
      { firstEpoch: 1675, lastEpoch: 1899 },
    ]);
    const rounds = [-2, 999, 1448, 1449, 1898, 1899].map((epoch) => lastRoundThrough(schedule, epoch));
    expect(rounds).to.deep.equal([0, 0, 0, 1, 1, 2]);
  });
});
