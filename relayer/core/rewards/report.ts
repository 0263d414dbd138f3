import { AbiCoder, getBytes } from "ethers";

export interface RewardsReport {
  root: string;
  inputsHash: string;
  /** The sum of the tree's amounts. */
  total: bigint;
}

/** The payload that the distributor's `onReport` decodes. */
export function encodeRewardsReport({ root, inputsHash, total }: RewardsReport): Uint8Array {
  return getBytes(AbiCoder.defaultAbiCoder().encode(["bytes32", "bytes32", "uint256"], [root, inputsHash, total]));
}
