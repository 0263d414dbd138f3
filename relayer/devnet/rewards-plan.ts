import { stringify } from "yaml";
import { replaceFile } from "../io/files/write.js";

/** Writes a rewards.yaml whose days last one epoch and whose rounds, of two days each, go on for ever. */
export function writeDevnetPlan(file: string): void {
  const plan = {
    version: 2,
    calendar: { first_epoch: 1, epochs_per_day: 1, days_per_round: 2, repeat_last_round: true },
    mechanics: [
      {
        since: "2026-01",
        criteria: { min_attestations_per_day: 1, min_decideds_per_day: 1 },
        tiers: [{ max_effective_balance: 100_000_000, apr_boost: 0.5 }],
        pectra_support: true,
      },
    ],
    rounds: [{ period: "2026-01", eth_apr: 0.03, ssv_eth: 0.002 }],
  };
  replaceFile(file, stringify(plan));
}
