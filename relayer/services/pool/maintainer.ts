import { formatEther } from "ethers";
import { Counter, Gauge, Registry } from "prom-client";
import { errorMessage } from "../../core/common/errors.js";
import { RevertError } from "../../io/chain/execution/revert.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import { fieldsOf, KeyState, readKeys, type PoolKey } from "../../io/chain/pool/contracts.js";
import { CHORES, type Chore, type ChoreParts } from "./chores.js";

/** Another maintainer was quicker, or it is simply not time yet. */
const NOT_DUE = [
  "NotDue",
  "NothingToFinalise",
  "DepositsChanged",
  "WrongPosition",
  "EnforcedPause",
  "ValidatorDoesNotExist",
  "IncorrectValidatorStateWithData",
];
/** So that a long run of one chore does not hold up the others. */
const CALLS_PER_CHORE = 50;

export interface MaintenanceRun {
  /** Transactions sent, by chore. */
  done: Record<string, number>;
  failures: string[];
}

/** It keeps nothing: all that it does follows from the two chains. */
export class Maintainer {
  readonly metrics = new Registry();
  private readonly sent = this.counter("transactions_total", "Transactions that succeeded");
  private readonly failed = this.counter("failures_total", "Chores that failed");
  private readonly figures = new Gauge({
    name: "braid_pool_ether",
    help: "The pool's figures",
    labelNames: ["figure"],
    registers: [this.metrics],
  });
  private readonly keyCounts = new Gauge({
    name: "braid_pool_keys",
    help: "Keys by state",
    labelNames: ["state"],
    registers: [this.metrics],
  });
  private readonly times = new Gauge({
    name: "braid_pool_last_seconds",
    help: "When it last happened",
    labelNames: ["event"],
    registers: [this.metrics],
  });
  private cached: { nonces: string; keys: PoolKey[] } | undefined;

  constructor(
    private readonly parts: Omit<ChoreParts, "keys">,
    private readonly sender: Pick<TransactionSender, "address" | "send">,
  ) {}

  /** Does all that is due. One chore's failure does not stop the others. */
  async pass(signal?: AbortSignal): Promise<MaintenanceRun> {
    const { log } = this.parts;
    const parts = { ...this.parts, keys: await this.keys() };
    const pass: MaintenanceRun = { done: {}, failures: [] };
    for (const [chore, run] of Object.entries<Chore>(CHORES)) {
      try {
        for await (const call of run(parts)) {
          const { hash } = await this.sender.send(call, { signal });
          log.info({ chore, transaction: hash }, "done");
          this.sent.inc({ chore });
          if ((pass.done[chore] = (pass.done[chore] ?? 0) + 1) >= CALLS_PER_CHORE) break;
        }
      } catch (error) {
        signal?.throwIfAborted();
        if (error instanceof RevertError && NOT_DUE.includes(error.revert?.name ?? "")) continue;
        log.warn({ chore, reason: errorMessage(error) }, "a chore failed");
        this.failed.inc({ chore });
        pass.failures.push(`${chore}: ${errorMessage(error)}`);
      }
    }
    await this.measure(parts.keys);
    return pass;
  }

  private counter(name: string, help: string): Counter {
    return new Counter({ name: `braid_maintainer_${name}`, help, labelNames: ["chore"], registers: [this.metrics] });
  }

  /** Read again only when a module's nonce shows a change. */
  private async keys(): Promise<PoolKey[]> {
    const { pool } = this.parts;
    const blockTag = await pool.provider.getBlockNumber();
    const nonces = (await pool.registry.getModules({ blockTag })).map(({ nonce }) => nonce).join();
    if (this.cached?.nonces !== nonces) this.cached = { nonces, keys: await readKeys(pool, blockTag) };
    return this.cached.keys;
  }

  private async measure(keys: readonly PoolKey[]): Promise<void> {
    const { token, wrapper, provider, addresses } = this.parts.pool;
    const [supply, buffered, queued, insurance, index, gas, counters] = await Promise.all([
      ...([
        token.totalSupply(),
        token.buffered(),
        token.queueDemand(),
        token.balanceOf(addresses.token),
        wrapper.index(),
      ] as const),
      provider.getBalance(this.sender.address),
      token.counters(),
    ]);
    const figures = { supply, buffered, queued, insurance, index, maintainer_balance: gas };
    for (const [figure, wei] of Object.entries(figures)) this.figures.set({ figure }, Number(formatEther(wei)));
    for (const [name, wei] of Object.entries(fieldsOf(counters)))
      this.figures.set({ figure: `lifetime_${name}` }, Number(formatEther(wei)));
    for (const [state, value] of Object.entries(KeyState))
      this.keyCounts.set({ state }, keys.filter((key) => key.state === value).length);
    this.times.set({ event: "report" }, Number(await token.reportedAt()));
    this.times.setToCurrentTime({ event: "pass" });
  }
}
