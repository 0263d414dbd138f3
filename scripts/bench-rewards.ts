// Times `rewards calc` over made-up days, files included, and a tree with all its proofs.
import { hash } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { stringify } from "yaml";
import { daysOf } from "../relayer/core/rewards/calendar.js";
import { RewardTree, verifyClaim } from "../relayer/core/rewards/tree.js";
import { calculateAll } from "../relayer/services/oracle/rewards/calc.js";
import { DayStore } from "../relayer/services/oracle/rewards/day-store.js";
import { DayTable } from "../relayer/services/oracle/rewards/day-table.js";
import { readPlan } from "../relayer/services/oracle/rewards/plan-file.js";
import { report, timed } from "./report.js";

const [VALIDATORS, OWNERS, RECIPIENTS] = [200_000, 20_000, 100_000];
const PERIODS = Array.from({ length: 12 }, (_, at) => `2026-${String(at + 1).padStart(2, "0")}`);
const addressOf = (n: number): string => `0x${hash("sha1", String(n))}`;
const folder = mkdtempSync(join(tmpdir(), "braid-bench-"));

/** On any day one validator in 200 misses the minimum, and one in 50 has more than 32 ETH. */
function fill(store: DayStore): void {
  store.follow({ chainId: 1, network: addressOf(0), genesisMs: 1_606_824_023_000, slotMs: 12_000, slotsPerEpoch: 32 });
  const keyOf = (n: number): string => `0x${hash("sha384", String(n))}`;
  store.identify(
    Array.from({ length: VALIDATORS }, (_, n) => ({
      block: n,
      logIndex: 0,
      publicKey: keyOf(n),
      owner: addressOf(n % OWNERS),
    })),
  );
  for (const day of PERIODS.flatMap((period) => daysOf(period, undefined, store.source))) {
    const table = DayTable.ofLength(VALIDATORS);
    for (let row = 0; row < VALIDATORS; row++) {
      table.registration[row] = row + 1;
      table.attestations[row] = table.decideds[row] = (row * 31 + day.firstEpoch / 225) % 200 === 0 ? 100 : 225;
      table.balance[row] = row % 50 === 0 ? 64 + (row % 1000) : 32;
    }
    store.save(day, table);
  }
}

try {
  const store = new DayStore(folder);
  fill(store);
  const criteria = { min_attestations_per_day: 202, min_decideds_per_day: 22 };
  const mechanics = [
    { since: "2026-01", criteria, tiers: [{ max_effective_balance: 1e9, apr_boost: 0.1 }], pectra_support: true },
  ];
  const rounds = PERIODS.map((period) => ({
    period,
    eth_apr: 0.031,
    ssv_eth: 0.0021,
    network_fee: 0.127,
    inflation_cap: 100_000,
  }));
  writeFileSync(join(folder, "rewards.yaml"), stringify({ mechanics, rounds }));
  const calculating = await timed(() => {
    const done = calculateAll(store, readPlan(join(folder, "rewards.yaml")), join(folder, "out"));
    if (done.filter(({ validators }) => validators === VALIDATORS).length !== PERIODS.length)
      throw new Error("rounds are missing");
  });
  store.close();
  report("200,000 validators over 12 rounds", calculating / 1000, "s", 60);
  report("Most memory", process.resourceUsage().maxRSS / 1024, "MB", 2048);
} finally {
  rmSync(folder, { recursive: true });
}

const entitlements = Array.from({ length: RECIPIENTS }, (_, n) => ({
  address: addressOf(n),
  amount: BigInt(n) * 10n ** 15n,
}));
const building = await timed(() => {
  const { root, data } = new RewardTree(entitlements).toJSON();
  const last = data.at(-1);
  if (!last || !verifyClaim(root, { ...last, amount: BigInt(last.amount) })) throw new Error("a proof is wrong");
});
report("A tree of 100,000 recipients with all proofs", building / 1000, "s", 10);
