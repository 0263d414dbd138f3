import { expect } from "chai";
import { ZeroHash } from "ethers";
import * as fc from "fast-check";
import { calculateRound } from "../../../relayer/rewards/calculate.js";
import { encodeInputs } from "../../../relayer/rewards/inputs.js";

const ETH = 1e9;
const [ANN, BOB, CAT] = ["aa", "bb", "cc"].map((byte) => `0x${byte.repeat(20)}`);
const key = (n: number) => `0x${n.toString(16).padStart(96, "0")}`;
const schedule = { firstEpoch: 0, epochsPerDay: 225, daysPerRound: 3, dailyReward: 1001n, minAttestations: 202 };
const inputs = (validators, carried = []) => ({
  schedule,
  round: 1,
  previousInputsHash: ZeroHash,
  carried,
  validators,
});
const record = (n: number, owner: string, ...days) => ({ publicKey: key(n), owner, days });
const good = (eth = 32) => [225, eth * ETH];

describe("reward calculation", () => {
  it("pays for whole days that meet the minimum", () => {
    const validators = [record(1, ANN, [202, 32 * ETH], [201, 32 * ETH], null), record(2, BOB, null, [0, 0], null)];
    expect(calculateRound(inputs(validators))).to.deep.equal([{ address: ANN, amount: 1001n }]);
  });

  it("weighs each day by its effective balance and rounds down for each validator", () => {
    const validators = [record(1, ANN, good(2048), good(48), null), record(2, ANN, good(48), null, null)];
    expect(calculateRound(inputs(validators))).to.deep.equal([{ address: ANN, amount: 64_064n + 1501n + 1501n }]);
  });

  it("adds to earlier rounds and keeps those who have left", () => {
    const carried = [
      { address: CAT, amount: 5n },
      { address: BOB, amount: 7n },
    ];
    const validators = [record(1, `0x${"BB".repeat(20)}`, good(), null, null), record(1, ANN, null, null, good())];
    expect(calculateRound(inputs(validators, carried))).to.deep.equal([
      { address: ANN, amount: 1001n },
      { address: BOB, amount: 1008n },
      { address: CAT, amount: 5n },
    ]);
  });

  it("refuses a missing day, and a day listed twice", () => {
    expect(() => calculateRound(inputs([record(1, ANN, good(), good())]))).to.throw("has 2 days in a round of 3");
    const twice = [record(1, ANN, good(), good(), null), record(1, BOB, null, good(), good())];
    expect(() => calculateRound(inputs(twice))).to.throw("listed twice for one day");
  });

  it("keeps the text of version 1 inputs, on which posted hashes depend", () => {
    expect(encodeInputs(inputs([record(1, ANN, good(), null, null)], [{ address: BOB, amount: 7n }]))).to.equal(
      '{"version":1,"schedule":{"firstEpoch":0,"epochsPerDay":225,"daysPerRound":3,"dailyReward":"1001",' +
        `"minAttestations":202},"round":1,"previousInputsHash":"${ZeroHash}",` +
        `"carried":[{"address":"${BOB}","amount":"7"}],` +
        `"validators":[{"publicKey":"${key(1)}","owner":"${ANN}","days":[[225,32000000000],null,null]}]}`,
    );
  });

  const day = fc.option(fc.tuple(fc.integer({ min: 195, max: 225 }), fc.integer({ min: 0, max: 2048 * ETH })));
  const records = fc
    .array(fc.tuple(fc.constantFrom(ANN, BOB, CAT), day, day, day), { maxLength: 12 })
    .map((rows) => rows.map(([owner, ...days], n) => record(n, owner, ...days)));

  it("gives an owner the sum of what each validator would earn alone", () => {
    const amountOf = (owner, validators) =>
      calculateRound(inputs(validators)).find(({ address }) => address === owner)?.amount ?? 0n;
    const property = fc.property(records, fc.constantFrom(ANN, BOB, CAT), (validators, owner) => {
      expect(amountOf(owner, validators)).to.equal(validators.reduce((sum, one) => sum + amountOf(owner, [one]), 0n));
    });
    fc.assert(property, { seed: 2 });
  });

  it("gives the same text and amounts whatever the order", () => {
    const pairs = records.chain((all) =>
      fc.tuple(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })),
    );
    const property = fc.property(pairs, ([validators, shuffled]) => {
      expect(encodeInputs(inputs(shuffled))).to.equal(encodeInputs(inputs(validators)));
      expect(calculateRound(inputs(shuffled))).to.deep.equal(calculateRound(inputs(validators)));
    });
    fc.assert(property, { seed: 3 });
  });
});
