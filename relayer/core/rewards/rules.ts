import { z } from "zod";
import { account, decimalText, period, positiveDecimal, redirects, validatorKey } from "./fields.js";

/** The order of these fields is part of the hash of published inputs. */
export const rulesSchema = z.strictObject({
  period,
  days: z.int().min(1).max(31),
  /** Whether the round is calculated as before the plan's `legacy_calculation_cutoff`. */
  legacy: z.boolean(),
  ethApr: positiveDecimal,
  /** One token's price in ETH. */
  tokenPrice: positiveDecimal,
  /** Tokens for 32 ETH and the whole round. */
  networkFee: decimalText,
  inflationCap: positiveDecimal.optional(),
  minAttestations: z.int().min(1),
  minDecideds: z.int().min(0),
  /** `maxBalance` is in ETH. */
  tiers: z.array(z.strictObject({ maxBalance: z.int().min(1), boost: decimalText })).min(1),
  /** Without this, every validator counts as 32 ETH. */
  realBalances: z.boolean(),
  feeAddress: account.optional(),
  ownerRedirects: redirects(account),
  validatorRedirects: redirects(validatorKey),
});

/** All that a plan says about one round. Decimals are text, because a double would round them. */
export type RoundRules = z.output<typeof rulesSchema>;

/** One step only: redirects do not chain. */
export function recipientOf(rules: RoundRules, { publicKey, owner }: { publicKey: string; owner: string }): string {
  return rules.validatorRedirects[publicKey] ?? rules.ownerRedirects[owner] ?? owner;
}
