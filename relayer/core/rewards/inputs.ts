// What the oracle publishes beside a root: enough to recompute it, with no plan, chain or node at hand.
import { ZeroAddress } from "ethers";
import { z } from "zod";
import { sha256, toHex } from "../common/bytes.js";
import { calculateRound, type RoundResult } from "./calculate.js";
import { accumulate, amountInWei } from "./cumulative.js";
import { account, hash, validatorKey } from "./fields.js";
import { holdingPool } from "./holdings.js";
import { rulesSchema } from "./rules.js";
import { Tally, type DayRow, type DayStatus } from "./tally.js";
import { RewardTree } from "./tree.js";

const VERSION = 1;

/** One letter stands for each day. Members' counts of decided duties differ, so only their verdict is published. */
export const MARKS = { absent: "-", whole: "w", partial: "p", liquidated: "l", undecided: "d" } as const;

const STANDING_OF: Record<string, DayStatus | undefined> = { w: "whole", d: "whole", p: "partial", l: "liquidated" };

const counts = z.array(z.int().min(0).max(65_535));

const validatorSchema = z.strictObject({
  publicKey: validatorKey,
  owner: account,
  migrated: z.boolean(),
  days: z.string().regex(/^[-wpld]+$/, "must have one of the letters -, w, p, l and d for each day"),
  attestations: counts,
  /** In ETH. */
  balances: counts,
});

const roundSchema = z
  .strictObject({
    rules: rulesSchema,
    firstEpoch: z.int(),
    epochsPerDay: z.int().min(1),
    validators: z.array(validatorSchema),
  })
  .superRefine(({ rules, validators }, context) => {
    const earlier = new Map<string, string[]>();
    for (const [at, { publicKey, days, attestations, balances }] of validators.entries()) {
      const refuse = (message: string): void => context.addIssue({ code: "custom", path: ["validators", at], message });
      if ([days, attestations, balances].some(({ length }) => length !== rules.days)) {
        refuse(`must have ${rules.days} days`);
        return;
      }
      const others = earlier.get(publicKey) ?? [];
      const overlaps = (other: string): boolean =>
        attestations.some((_, day) => days[day] !== MARKS.absent && other[day] !== MARKS.absent);
      if (others.some(overlaps)) {
        refuse(`${publicKey} is listed twice for one day`);
        return;
      }
      earlier.set(publicKey, [...others, days]);
    }
  });

export const inputsSchema = z.strictObject({
  version: z.literal(VERSION, `this release reads version ${VERSION}`),
  /** The hash of the inputs whose result is `carried`; zero for the first root. */
  previous: hash,
  carried: z
    .array(z.strictObject({ address: account, amount: amountInWei }))
    .refine((all) => new Set(all.map(({ address }) => address)).size === all.length, "lists an address twice"),
  /** Usually one. A round that was vetoed, or in which nobody earned, is part of the next report. */
  rounds: z
    .array(roundSchema)
    .min(1)
    .refine(
      (all) => all.every(({ rules }, at) => rules.period > (all[at - 1]?.rules.period ?? "")),
      "must ascend by period",
    ),
});

export type Inputs = Omit<z.output<typeof inputsSchema>, "version">;
export type RoundInputs = z.output<typeof roundSchema>;
export type ValidatorDays = z.output<typeof validatorSchema>;

/** Fields are listed one by one because their order is part of the hash. So is the order of every list. */
export function encodeInputs({ previous, carried, rounds }: Inputs): Buffer {
  const text = JSON.stringify({
    version: VERSION,
    previous,
    carried: carried.map(({ address, amount }) => ({ address, amount: String(amount) })),
    rounds: rounds.map(({ rules, firstEpoch, epochsPerDay, validators }) => ({
      rules: rulesSchema.parse(rules),
      firstEpoch,
      epochsPerDay,
      validators: validators.map(({ publicKey, owner, migrated, days, attestations, balances }) => {
        return { publicKey, owner, migrated, days, attestations, balances };
      }),
    })),
  });
  return Buffer.from(text);
}

/** SHA-256 of the published bytes: the figure that goes on chain beside the root. */
export function hashInputs(bytes: Uint8Array): string {
  return toHex(sha256(bytes));
}

export function forEachRow({ rules, validators }: RoundInputs, visit: (row: DayRow, day: number) => void): void {
  const holdingOf = holdingPool();
  for (const { publicKey, owner, migrated, days, attestations, balances } of validators) {
    const holding = holdingOf(publicKey, owner, migrated);
    for (let day = 0; day < rules.days; day++) {
      const standing = STANDING_OF[days.charAt(day)];
      if (standing === undefined) continue;
      const decideds = days[day] === MARKS.undecided ? 0 : rules.minDecideds;
      visit({ holding, standing, attestations: attestations[day] ?? 0, decideds, balance: balances[day] ?? 0 }, day);
    }
  }
}

export function resultOf(round: RoundInputs): RoundResult | undefined {
  const tally = new Tally(round.rules);
  forEachRow(round, (row) => tally.add(row));
  return calculateRound(tally);
}

/** One distributor pays both of a plan's trees. If nobody has earned anything, the one leaf gives nobody nothing. */
export function treeOf({ carried, rounds }: Inputs): RewardTree {
  const rewards = rounds.map(resultOf).flatMap((result) => result?.main.recipient.concat(result.eth.recipient) ?? []);
  const entitlements = accumulate(carried, rewards);
  return new RewardTree(entitlements.length > 0 ? entitlements : [{ address: ZeroAddress, amount: 0n }]);
}
