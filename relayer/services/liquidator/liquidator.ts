import { formatEther, type BaseWallet, type TransactionReceipt } from "ethers";
import { IBraidNetwork__factory } from "../../../typechain/index.js";
import type { Clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { Deployment } from "../../io/chain/deployment.js";
import { TransactionError } from "../../io/chain/execution/pending-transaction.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { decodeWith } from "../../io/chain/execution/revert.js";
import { TransactionSender } from "../../io/chain/execution/sender.js";
import { tokensReceived } from "../../io/chain/network/token.js";
import { balanceAt } from "../../io/registry/billing.js";
import { addRegistryMetrics } from "../../io/registry/metrics.js";
import type { Cluster } from "../../io/registry/records.js";
import type { Registry } from "../../io/registry/registry.js";
import { RegistrySync } from "../../io/registry/sync.js";
import { prepareAttempt, type Attempt, type LiquidationParts } from "./attempt.js";
import { Forecast } from "./forecast.js";
import { LiquidatorMetrics, type LiquidationResult } from "./metrics.js";
import type { Policy } from "./policy.js";

export interface LiquidatorOptions {
  deployment: Pick<Deployment, "network" | "token">;
  registry: Registry;
  provider: ExecutionProvider;
  /** Nothing else may send from this account: what it finds waiting in the pool, it replaces. */
  wallet: BaseWallet;
  policy: Policy;
  maxFeePerGas?: bigint;
  pollIntervalMs: number;
  clock: Clock;
  log: Logger;
}

/** As many as a node's pool promises to keep for one account. */
const MOST_IN_FLIGHT = 16;
/** When a change of parameters makes thousands due at once, new blocks must still be read between them. */
const MOST_LOOKS_IN_A_STEP = 32;

/** Blocks until the next look. Where there is none, the wait doubles each time. */
const WAITS: Partial<Record<LiquidationResult, number>> = {
  gas_price: 1,
  dry_run: Infinity,
  dry_cluster: Infinity,
  own_cluster: Infinity,
};

/** About a liquidation's gas limit under Amsterdam. An account must be able to pay for all of a limit. */
const AMPLE_GAS = 600_000n;

/** Liquidates each cluster in the first block in which the contract allows it. */
export class Liquidator {
  readonly sync: RegistrySync;
  readonly forecast: Forecast;
  readonly metrics: LiquidatorMetrics;
  private readonly tools: LiquidationParts;
  private readonly inFlight = new Map<string, Promise<void>>();

  constructor(private readonly options: LiquidatorOptions) {
    const { deployment, registry, provider, wallet, policy } = options;
    const network = IBraidNetwork__factory.connect(deployment.network, provider);
    const sender = new TransactionSender({
      ...options,
      decodeRevert: decodeWith(network.interface),
      ownsAccount: true,
    });
    this.tools = { network, provider, sender, policy };
    // Unlike a node it has nobody to agree with, and a block's delay would hand the reward to another bot.
    this.sync = new RegistrySync({ ...options, followDistance: 0 });
    this.forecast = new Forecast(registry);
    this.metrics = new LiquidatorMetrics(this.forecast, {
      inFlight: () => this.inFlight.size,
      balance: () => provider.getBalance(wallet.address),
    });
    addRegistryMetrics(this.metrics.all, registry, this.sync);
  }

  /** Why its account cannot pay for a liquidation at the present gas price, if it cannot. */
  async fundsObstacle(): Promise<string | undefined> {
    const { provider, sender, policy } = this.tools;
    if (policy.dryRun) return undefined;
    const [balance, { baseFee }] = await Promise.all([provider.getBalance(sender.address), sender.market()]);
    if (balance > 2n * baseFee * AMPLE_GAS) return undefined;
    return `${sender.address} has ${formatEther(balance)} ETH, which is too little for a liquidation's gas`;
  }

  /** Works until `signal` aborts. A transaction still in the pool then may be mined later. */
  async run(signal: AbortSignal): Promise<void> {
    const { registry, wallet, policy, log } = this.options;
    let hasStarted = false;
    await this.sync.run(signal, async () => {
      if (!hasStarted) {
        const { dryRun } = policy;
        log.info(
          { account: wallet.address, block: registry.head.number, ...registry.counts(), dryRun },
          "liquidator started",
        );
      }
      hasStarted = true;
      await this.step(signal);
    });
    await Promise.all(this.inFlight.values());
  }

  /** Sends for the clusters that are due in the block after the registry's head. It does not wait for receipts. */
  async step(signal: AbortSignal): Promise<void> {
    if (this.inFlight.size >= MOST_IN_FLIGHT) return;
    for (const cluster of this.dueByReward().slice(0, MOST_LOOKS_IN_A_STEP)) {
      if (signal.aborted || this.inFlight.size >= MOST_IN_FLIGHT) return;
      try {
        await this.look(cluster, signal);
      } catch (error) {
        this.conclude(cluster, "failed", "cannot look at a cluster that is due", { reason: errorMessage(error) });
      }
    }
  }

  private dueByReward(): Cluster[] {
    const { registry } = this.options;
    const next = registry.head.number + 1;
    return this.forecast
      .due(next)
      .flatMap((id) => (this.inFlight.has(id) ? [] : (registry.cluster(id) ?? [])))
      .map((cluster) => ({ cluster, reward: balanceAt(registry.bill(cluster), next) }))
      .sort((a, b) => Number(b.reward - a.reward))
      .map(({ cluster }) => cluster);
  }

  private async look(cluster: Cluster, signal: AbortSignal): Promise<void> {
    const attempt = await prepareAttempt(this.tools, cluster);
    if ("outcome" in attempt) {
      // Mostly a newer block or a rival explains a refusal. The audit tells those from a fault in the registry.
      if (attempt.outcome === "refused") this.sync.suspect(cluster.id);
      this.conclude(cluster, attempt.outcome, "leaving a cluster that is due", { reason: attempt.reason });
    } else if (this.tools.policy.dryRun) {
      const details = { reward: String(attempt.reward), gas: Number(attempt.quote.gas) };
      this.conclude(cluster, "dry_run", "would liquidate a cluster", details);
    } else {
      const sending = this.send(cluster, attempt, signal).finally(() => this.inFlight.delete(cluster.id));
      this.inFlight.set(cluster.id, sending);
    }
  }

  private async send(cluster: Cluster, { quote, maxFeePerGas }: Attempt, signal: AbortSignal): Promise<void> {
    const { deployment, wallet, log } = this.options;
    const onSent = (hash: string): void => log.info({ ...named(cluster), hash }, "sent a liquidation");
    let receipt: TransactionReceipt | undefined;
    try {
      receipt = await this.tools.sender.submit(quote, { signal, maxFeePerGas, onSent });
      const reward = tokensReceived(receipt, deployment.token, wallet.address);
      this.metrics.addReward(reward);
      const details = { block: receipt.blockNumber, reward: String(reward), hash: receipt.hash };
      this.conclude(cluster, "liquidated", "liquidated a cluster", details);
    } catch (error) {
      if (signal.aborted) return;
      receipt = error instanceof TransactionError ? error.receipt : undefined;
      this.conclude(cluster, receipt ? "lost" : "failed", "a liquidation failed", { reason: errorMessage(error) });
    }
    this.metrics.addGasSpent(receipt?.fee ?? 0n);
  }

  private conclude(cluster: Cluster, outcome: LiquidationResult, message: string, details: object): void {
    const level = outcome === "failed" || outcome === "lost" ? "warn" : "info";
    this.options.log[level]({ ...named(cluster), outcome, ...details }, message);
    this.metrics.count(outcome);
    this.forecast.postpone(cluster.id, WAITS[outcome]);
  }
}

function named({ owner, operatorIds }: Cluster): Pick<Cluster, "owner" | "operatorIds"> {
  return { owner, operatorIds };
}
