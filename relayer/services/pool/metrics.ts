import { formatEther } from "ethers";
import { Counter, Gauge, Registry } from "prom-client";
import { fieldsOf, KeyState, poolVersion, type Pool, type PoolKey } from "../../io/chain/pool/contracts.js";

/** A maintainer's. */
export class PoolMetrics {
  readonly registry = new Registry();
  readonly sent = new Counter(this.named("maintainer_transactions_total", "Transactions that succeeded", "chore"));
  readonly failed = new Counter(this.named("maintainer_failures_total", "Chores that failed", "chore"));
  readonly wrongFeeRecipients = new Counter(
    this.named("pool_wrong_fee_recipients_total", "Blocks that did not pay the vault", "operator"),
  );
  private readonly figures = new Gauge(this.named("pool_ether", "The pool's figures", "figure"));
  private readonly keyCounts = new Gauge(this.named("pool_keys", "Keys by state", "state"));
  private readonly times = new Gauge(this.named("pool_last_seconds", "When it last happened", "event"));

  async measure(pool: Pool, keys: readonly PoolKey[], maintainer: string): Promise<void> {
    const { token, wrapper, provider, addresses } = pool;
    const figures = {
      supply: await token.totalSupply(),
      buffered: await token.buffered(),
      queued: await token.queueDemand(),
      insurance: await token.balanceOf(addresses.token),
      index: await wrapper.index(),
      maintainer_balance: await provider.getBalance(maintainer),
      ...((await poolVersion(pool)) > 1 && { unbooked_loss: await token.unbookedLoss() }),
    };
    for (const [figure, wei] of Object.entries(figures)) this.figures.set({ figure }, Number(formatEther(wei)));
    for (const [name, wei] of Object.entries(fieldsOf(await token.counters())))
      this.figures.set({ figure: `lifetime_${name}` }, Number(formatEther(wei)));
    for (const [state, value] of Object.entries(KeyState))
      this.keyCounts.set({ state }, keys.filter((key) => key.state === value).length);
    this.times.set({ event: "report" }, Number(await token.reportedAt()));
    this.times.setToCurrentTime({ event: "pass" });
  }

  private named(name: string, help: string, label: string) {
    return { name: `braid_${name}`, help, labelNames: [label], registers: [this.registry] };
  }
}
