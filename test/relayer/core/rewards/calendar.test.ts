import { expect } from "chai";
import { daysOf, periodAfter } from "../../../../relayer/core/rewards/calendar.js";

const MAINNET = { genesisMs: 1606824023_000, slotMs: 12_000, slotsPerEpoch: 32 };

describe("reward calendar", () => {
  it("starts mainnet days at 12:00:23 UTC, 225 epochs apart", () => {
    expect(daysOf("2020-12", undefined, MAINNET)[0]).to.deep.equal({
      date: "2020-12-01",
      firstEpoch: 0,
      lastEpoch: 224,
    });
    const leap = daysOf("2024-02", undefined, MAINNET);
    expect(leap).to.have.length(29);
    expect(new Date(MAINNET.genesisMs + leap[28].firstEpoch * 384_000).toISOString()).to.equal(
      "2024-02-29T12:00:23.000Z",
    );
    expect(daysOf("2024-03", undefined, MAINNET)[0].firstEpoch).to.equal(leap[28].lastEpoch + 1);
  });

  it("lays short rounds end to end, across a new year", () => {
    const calendar = { firstPeriod: "2026-12", firstEpoch: 5, epochsPerDay: 3, daysPerRound: 2 };
    expect(daysOf("2027-01", calendar, MAINNET)).to.deep.equal([
      { date: "2027-01-01", firstEpoch: 11, lastEpoch: 13 },
      { date: "2027-01-02", firstEpoch: 14, lastEpoch: 16 },
    ]);
  });

  it("refuses a chain whose epochs do not divide a day", () => {
    expect(() => daysOf("2026-01", undefined, { ...MAINNET, slotMs: 7000 })).to.throw("the plan needs a calendar");
  });

  it("finds the period after any round number", () => {
    const rounds = [202600, 202611, 202612, 202699, 999912, 2 ** 50];
    expect(rounds.map(periodAfter)).to.deep.equal(["2026-01", "2026-12", "2027-01", "2027-01", undefined, undefined]);
  });
});
