import { calculateRound } from "../../../../relayer/core/rewards/calculate.js";
import { holdingPool } from "../../../../relayer/core/rewards/holdings.js";
import { Tally } from "../../../../relayer/core/rewards/tally.js";

export const addressOf = (byte: string) => `0x${byte.repeat(20)}`;
export const keyOf = (n: number) => `0x${n.toString(16).padStart(96, "0")}`;
export const [A, B, FEES, D] = ["11", "22", "33", "44"].map(addressOf);

/** The rules of the worked example. */
export const RULES = {
  period: "2025-11",
  days: 30,
  legacy: false,
  ethApr: "0.03",
  tokenPrice: "0.002",
  networkFee: "0.1",
  minAttestations: 202,
  minDecideds: 22,
  tiers: [{ maxBalance: 1000, boost: "0.075" }],
  realBalances: true,
  feeAddress: FEES,
  ownerRedirects: { [D]: A },
  validatorRedirects: {},
};

export const EXAMPLE = [
  { owner: A, balance: 32, active: 30, registered: 30 },
  { owner: B, balance: 64, active: 28, registered: 30 },
  { owner: D, balance: 32, active: 10, registered: 12 },
];

/** Each validator is active on its first days, and misses attestations on its other registered ones. */
export function calculate(rules, validators) {
  const tally = new Tally({ ...RULES, ...rules });
  const holdingOf = holdingPool();
  validators.forEach(({ owner, balance, active, registered = active, migrated = false, key }, at) => {
    const holding = holdingOf(keyOf(key ?? at + 1), owner, migrated);
    for (let day = 0; day < registered; day++) {
      tally.add({ holding, standing: "whole", attestations: day < active ? 202 : 201, decideds: 22, balance });
    }
  });
  return calculateRound(tally);
}
