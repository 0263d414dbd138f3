// rewards.yaml. An unknown field is refused, since a misspelt cap or redirect would otherwise move money unnoticed.
import { z } from "zod";
import { boolean, integer, text } from "../common/fields.js";
import * as field from "./fields.js";
import { omissible, type Redirects } from "./fields.js";
import type { Mechanics, RewardPlan, Prices } from "./plan.js";

export type RedirectReader = (file: string, from: z.ZodType<string, string>) => Redirects;

const DEFAULT_LEGACY_CUTOFF = "2025-08";

function whole(min: number, max?: number): z.ZodType<number> {
  return field.decimalText.transform((digits): string | number => digits).pipe(integer(min, max));
}

/** A non-empty list in which `name` rises from each entry to the next. */
function ascending<T>(item: z.ZodType<T>, name: string, key: (item: T) => string | number): z.ZodType<T[]> {
  return z
    .array(item, { error: ({ input }) => (input === undefined ? undefined : "must be a list") })
    .min(1, "is empty")
    .transform((items, context) => {
      const keys = items.map(key);
      for (const [at, before] of keys.slice(0, -1).entries()) {
        if ((keys[at + 1] ?? before) > before) continue;
        context.addIssue({ code: "custom", path: [at + 1, name], message: `must be above the one before, ${before}` });
      }
      return items;
    });
}

const tier = z
  .strictObject({
    max_participants: z.never("belongs to an older format: give max_effective_balance, 32 times as much").optional(),
    max_effective_balance: whole(1),
    apr_boost: field.decimalText,
  })
  .transform((entry) => ({ maxBalance: entry.max_effective_balance, boost: entry.apr_boost }));

const mechanicsEntry = z.strictObject({
  since: field.period,
  criteria: z.strictObject({ min_attestations_per_day: whole(1), min_decideds_per_day: whole(0, 60_000) }),
  tiers: ascending(tier, "max_effective_balance", ({ maxBalance }) => maxBalance),
  owner_redirects: omissible(field.redirects(field.account)),
  owner_redirects_file: omissible(text),
  validator_redirects: omissible(field.redirects(field.validatorKey)),
  validator_redirects_file: omissible(text),
  pectra_support: omissible(boolean),
  network_fee_address: omissible(field.account),
});

function mechanics(readRedirects: RedirectReader): z.ZodType<Mechanics> {
  return mechanicsEntry.transform((entry, context) => {
    const redirectsOf = (kind: "owner" | "validator", from: z.ZodType<string, string>): Redirects => {
      const [inline = {}, file] = [entry[`${kind}_redirects`], entry[`${kind}_redirects_file`]];
      if (file === undefined) return inline;
      if (Object.keys(inline).length === 0) return readRedirects(file, from);
      const message = `cannot be given together with ${kind}_redirects; keep one of them`;
      context.addIssue({ code: "custom", path: [`${kind}_redirects_file`], message });
      return inline;
    };
    return {
      since: entry.since,
      minAttestations: entry.criteria.min_attestations_per_day,
      minDecideds: entry.criteria.min_decideds_per_day,
      tiers: entry.tiers,
      realBalances: entry.pectra_support ?? false,
      feeAddress: entry.network_fee_address,
      ownerRedirects: redirectsOf("owner", field.account),
      validatorRedirects: redirectsOf("validator", field.validatorKey),
    };
  });
}

/** An earlier format gave the fee in gwei. Read as tokens, such a figure would take nearly all rewards. */
const networkFee = field.decimalText.refine(
  (fee) => Number(fee) < 1e6,
  "is in tokens, not gwei: 100000000 gwei is 0.1",
);

const prices: z.ZodType<Prices> = z
  .strictObject({
    period: field.period,
    eth_apr: omissible(field.decimalText.refine((apr) => Number(apr) <= 1, "is a fraction: write 0.035 for 3.5%")),
    ssv_eth: omissible(field.decimalText),
    network_fee: omissible(networkFee),
    inflation_cap: omissible(field.positiveDecimal),
  })
  .transform((entry) => ({
    period: entry.period,
    ethApr: entry.eth_apr ?? "0",
    tokenPrice: entry.ssv_eth ?? "0",
    networkFee: entry.network_fee ?? "0",
    inflationCap: entry.inflation_cap,
  }));

const calendar = z.strictObject({
  first_epoch: whole(0, 2 ** 32),
  epochs_per_day: whole(1, 60_000),
  days_per_round: whole(1, 28),
  repeat_last_round: omissible(boolean),
});

/** `readRedirects` is given each redirect file's name as the plan has it. */
export function planSchema(readRedirects: RedirectReader): z.ZodType<RewardPlan> {
  return z
    .strictObject({
      version: omissible(whole(1).refine((version) => version <= 2, "this release reads up to version 2")),
      legacy_calculation_cutoff: omissible(field.period),
      staking_upgrade: omissible(z.strictObject({ block: whole(1), log_index: whole(0) })),
      calendar: omissible(calendar),
      mechanics: ascending(mechanics(readRedirects), "since", ({ since }) => since),
      rounds: ascending(prices, "period", ({ period }) => period),
    })
    .transform(({ staking_upgrade: upgrade, calendar: short, mechanics, rounds, ...rest }, context) => {
      const [firstPeriod = "", since = ""] = [rounds[0]?.period, mechanics[0]?.since];
      if (firstPeriod < since) {
        const message = `is before the first mechanics entry, ${since}`;
        context.addIssue({ code: "custom", path: ["rounds", 0, "period"], message });
      }
      return {
        legacyCutoff: rest.legacy_calculation_cutoff ?? DEFAULT_LEGACY_CUTOFF,
        stakingUpgrade: upgrade && { block: upgrade.block, logIndex: upgrade.log_index },
        calendar: short && {
          firstPeriod,
          firstEpoch: short.first_epoch,
          epochsPerDay: short.epochs_per_day,
          daysPerRound: short.days_per_round,
          repeatLastRound: short.repeat_last_round ?? false,
        },
        mechanics,
        rounds,
      };
    });
}
