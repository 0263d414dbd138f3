import { MaxUint256 } from "ethers";
import { z } from "zod";
import { address, bigInteger } from "../common/fields.js";
import { sortedBy } from "./fields.js";
import type { Entitlement } from "./tree.js";

export const amountInWei = bigInteger.refine((amount) => amount <= MaxUint256, "does not fit in 256 bits");

/** `cumulative.json`: one object from address to wei. Its order and its addresses' letter case are kept. */
export const cumulativeSchema: z.ZodType<Entitlement[]> = z
  .custom<Record<string, unknown>>(
    (value) => typeof value === "object" && value !== null && !Array.isArray(value),
    'must be one object from address to amount in wei, such as {"0x…": "1000"}',
  )
  .transform((amounts, context) => {
    const entitlements = new Map<string, Entitlement>();
    for (const [key, value] of Object.entries(amounts)) {
      const refuse = (message = "is not valid"): void => context.addIssue({ code: "custom", path: [key], message });
      const account = address.safeParse(key);
      const amount = amountInWei.safeParse(value);
      if (!account.success) refuse(account.error.issues[0]?.message);
      else if (!amount.success) refuse(amount.error.issues[0]?.message);
      else if (entitlements.has(account.data)) refuse("this address is given twice; add its amounts together");
      else entitlements.set(account.data, { address: `0x${key.trim().slice(-40)}`, amount: amount.data });
    }
    return [...entitlements.values()];
  })
  .refine((entitlements) => entitlements.length > 0, "lists no recipients");

/** Adds rewards to earlier amounts. The result ascends by address, and keeps those who have 0. */
export function accumulate(
  earlier: readonly Entitlement[],
  rewards: readonly { recipient: string; reward: bigint }[],
): Entitlement[] {
  const amounts = new Map(earlier.map(({ address, amount }) => [address, amount]));
  for (const { recipient, reward } of rewards) amounts.set(recipient, (amounts.get(recipient) ?? 0n) + reward);
  return sortedBy([...amounts], ([address]) => address).map(([address, amount]) => ({ address, amount }));
}

export function toCumulative(entitlements: readonly Entitlement[]): Record<string, string> {
  return Object.fromEntries(entitlements.map(({ address, amount }) => [address, String(amount)]));
}
