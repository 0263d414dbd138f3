import { UserError } from "../../core/common/errors.js";
import { decimal, integer, listOf } from "../../core/common/fields.js";
import { ascending } from "../../core/protocol/committee.js";
import type { Funding } from "../../services/staker/budget.js";
import type { Settings, SettingTable } from "./settings.js";

export const positiveTokens = decimal(18).refine((wei) => wei > 0n, "must be more than 0");
export const days = integer(1, 36_500);

export const operatorsSetting = {
  operators: {
    value: "<ids>",
    about: "operator ids of the cluster, in any order; looked up if absent",
    type: listOf(integer(1)).transform(ascending).optional(),
    flagOnly: true,
  },
} satisfies SettingTable;

export const fundingSettings = {
  amount: { value: "<tokens>", about: "tokens to deposit", type: decimal(18).optional(), flagOnly: true },
  runwayDays: {
    value: "<days>",
    about: "deposit what it takes to last this long",
    type: days.optional(),
    flagOnly: true,
  },
} satisfies SettingTable;

/** Nothing if neither flag is given. */
export function toFunding({ amount, runwayDays }: Settings<typeof fundingSettings>): Funding | undefined {
  if (amount !== undefined && runwayDays !== undefined) throw new UserError("give --amount or --runway-days, not both");
  if (runwayDays !== undefined) return { runwayDays };
  return amount === undefined ? undefined : { amount };
}
