import { id, toBeHex, Wallet } from "ethers";
import { OperatorPrivateKey } from "../../../../relayer/core/keys/operator-key.js";
import { encodeRewardsReport } from "../../../../relayer/core/rewards/report.js";

const keys = new Map();

export function member(operatorId: number) {
  if (!keys.has(operatorId)) keys.set(operatorId, OperatorPrivateKey.generate());
  return { operatorId, key: keys.get(operatorId), wallet: new Wallet(id(`oracle member ${operatorId}`)) };
}

export const keyOf = (operatorId: number) => keys.get(operatorId)?.publicKey;

/** A plug-in that reports the median of one byte from each member, as a root that a distributor takes. */
export const median = {
  outcome: (observations) => observations.map((bytes) => bytes[0] ?? 0).sort((a, b) => a - b)[observations.length >> 1],
  finding: (figure: number) => ({
    observation: Uint8Array.of(figure),
    objection: () => undefined,
    report: async (outcome) => encodeRewardsReport({ root: toBeHex(outcome, 32), inputsHash: id(""), total: 0n }),
  }),
  figureIn: (payload: Uint8Array) => payload[31],
};
