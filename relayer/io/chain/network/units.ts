// The contract counts in wei and blocks, and people in tokens, days and years.
import { formatEther } from "ethers/utils";

/** One block in every 12-second slot. Missed slots only make a runway last longer. */
export const BLOCKS_PER_DAY = 7200n;
const BLOCKS_PER_YEAR = 365n * BLOCKS_PER_DAY;

/** Fees and withdrawals of earnings are multiples of this many wei. */
export const UNIT = 10_000_000n;
export const MINIMUM_FEE = 1_000_000_000n;

/** Exact, so that it can be typed back in. */
export function tokens(wei: bigint): string {
  return `${formatEther(wei).replace(/\.0$/, "")} tokens`;
}

/** Rounds down to what the contract can store. */
export function feePerBlock(perYear: bigint): bigint {
  return (perYear / BLOCKS_PER_YEAR / UNIT) * UNIT;
}

/** To four places, which hides the rounding of `feePerBlock`. */
export function yearly(perBlock: bigint): string {
  return `${tokens(perYear(perBlock))} a year`;
}

/** To four decimal places of a token. */
export function perYear(perBlock: bigint): bigint {
  const step = 10n ** 14n;
  return ((perBlock * BLOCKS_PER_YEAR + step / 2n) / step) * step;
}

/** To a hundredth of a day. */
export function inDays(blocks: bigint): number {
  return Math.round((Number(blocks) * 100) / Number(BLOCKS_PER_DAY)) / 100;
}

export function isoTime(seconds: bigint): string {
  return new Date(Number(seconds) * 1000).toISOString().replace(".000", "");
}
