import { formatEther } from "ethers";
import { Counter, Gauge, Registry as Metrics } from "prom-client";
import type { Forecast } from "./forecast.js";

export const OUTCOMES = [
  "liquidated",
  "dry_run",
  "dry_cluster",
  "own_cluster",
  "gas_price",
  "unprofitable",
  "refused",
  "lost",
  "failed",
] as const;

export type LiquidationResult = (typeof OUTCOMES)[number];

export class LiquidatorMetrics {
  readonly all = new Metrics();
  private readonly attempts = new Counter({
    ...this.named("attempts_total", "Looks at a cluster that was due, by outcome"),
    labelNames: ["outcome"],
  });
  private readonly rewards = new Counter(this.named("rewards_tokens_total", "Tokens received"));
  private readonly gasSpent = new Counter(this.named("gas_spent_eth_total", "ETH paid for gas, failures included"));

  constructor(forecast: Forecast, sources: { inFlight: () => number; balance: () => Promise<bigint> }) {
    // A series must exist at zero for an alert to see its first rise.
    for (const outcome of OUTCOMES) this.attempts.inc({ outcome }, 0);
    this.gauge("overdue_clusters", "Clusters that came due and are not liquidated", () => forecast.overdueCount);
    this.gauge("transactions_in_flight", "Liquidations sent and not mined", sources.inFlight);
    this.gauge("balance_eth", "ETH left for gas; NaN if it cannot be read", () =>
      sources.balance().then(inWholeUnits, () => NaN),
    );
  }

  count(outcome: LiquidationResult): void {
    this.attempts.inc({ outcome });
  }

  addReward(wei: bigint): void {
    this.rewards.inc(inWholeUnits(wei));
  }

  addGasSpent(wei: bigint): void {
    this.gasSpent.inc(inWholeUnits(wei));
  }

  private named(name: string, help: string): { name: string; help: string; registers: Metrics[] } {
    return { name: `braid_liquidator_${name}`, help, registers: [this.all] };
  }

  private gauge(name: string, help: string, read: () => number | Promise<number>): Gauge {
    return new Gauge({
      ...this.named(name, help),
      async collect() {
        this.set(await read());
      },
    });
  }
}

function inWholeUnits(wei: bigint): number {
  return Number(formatEther(wei));
}
