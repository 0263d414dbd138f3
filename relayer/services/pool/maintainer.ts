import { systemClock as clock } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import { RevertError } from "../../io/chain/execution/revert.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import { readKeys, type PoolKey } from "../../io/chain/pool/contracts.js";
import { Registry } from "../../io/registry/registry.js";
import { RegistrySync } from "../../io/registry/sync.js";
import { CHORES, type Chore, type ChoreParts } from "./chores.js";
import { checkFeeRecipients } from "./fee-check.js";
import { PoolMetrics } from "./metrics.js";

/** Another maintainer was quicker, or it is simply not time yet. */
const NOT_DUE = [
  "NotDue",
  "NothingToFinalise",
  "DepositsChanged",
  "WrongPosition",
  "WrongStatus",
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

/** It stores nothing: all that it does follows from the two chains. */
export class Maintainer {
  private readonly measures = new PoolMetrics();
  readonly metrics = this.measures.registry;
  private cached: { nonces: string; keys: PoolKey[] } | undefined;
  private network: { registry: Registry; sync: RegistrySync } | undefined;
  private firstUncheckedEpoch: number | undefined;

  constructor(
    private readonly parts: Omit<ChoreParts, "keys" | "readRegistry">,
    private readonly sender: Pick<TransactionSender, "address" | "send">,
  ) {}

  /** Does all that is due. One failure stops neither the other chores nor the rest of its own. */
  async pass(signal?: AbortSignal): Promise<MaintenanceRun> {
    const parts = { ...this.parts, keys: await this.keys(), readRegistry: () => this.readRegistry(signal) };
    const pass: MaintenanceRun = { done: {}, failures: [] };
    const fail = (chore: string, error: unknown): void => {
      signal?.throwIfAborted();
      if (error instanceof RevertError && NOT_DUE.includes(error.revert?.name ?? "")) return;
      parts.log.warn({ chore, reason: errorMessage(error) }, "a chore failed");
      this.measures.failed.inc({ chore });
      pass.failures.push(`${chore}: ${errorMessage(error)}`);
    };

    for (const [chore, run] of Object.entries<Chore>(CHORES)) {
      let refused: string | undefined;
      try {
        for await (const call of run(parts)) {
          if (refused !== undefined && call.data === refused) break;
          const receipt = await this.sender.send(call, { signal }).catch((error: unknown) => {
            if (!(error instanceof RevertError)) throw error;
            refused = call.data;
            fail(chore, error);
          });
          if (!receipt) continue;
          parts.log.info({ chore, transaction: receipt.hash }, "done");
          this.measures.sent.inc({ chore });
          if ((pass.done[chore] = (pass.done[chore] ?? 0) + 1) >= CALLS_PER_CHORE) break;
        }
      } catch (error) {
        fail(chore, error);
      }
    }
    await this.checkFees(parts).catch((error: unknown) => fail("checkFees", error));
    await this.measures.measure(parts.pool, parts.keys, this.sender.address);
    return pass;
  }

  /** Each epoch once, as it is finalised, from the last that was final at the start. */
  private async checkFees(parts: ChoreParts): Promise<void> {
    const lastEpoch = (await parts.beacon.finalityCheckpoints()).finalized.epoch - 1;
    const firstEpoch = (this.firstUncheckedEpoch ??= Math.max(lastEpoch, 0));
    if (lastEpoch < firstEpoch) return;
    const { wrong } = await checkFeeRecipients(parts, { firstEpoch, lastEpoch });
    for (const block of wrong) {
      parts.log.error(block, "a block of the pool's did not pay its vault");
      this.measures.wrongFeeRecipients.inc({ operator: block.operatorId });
    }
    this.firstUncheckedEpoch = lastEpoch + 1;
  }

  /** It is built in memory when the first distributed key is to be staked. */
  private async readRegistry(signal: AbortSignal | undefined): Promise<Registry> {
    const { network, log } = this.parts;
    if (!this.network) {
      const registry = Registry.open(":memory:", network.deployment);
      const sync = new RegistrySync({ registry, provider: network.provider, clock, log, followDistance: 0 });
      this.network = { registry, sync };
    }
    await this.network.sync.catchUp(signal);
    return this.network.registry;
  }

  /** Read again only when a module's nonce shows a change. */
  private async keys(): Promise<PoolKey[]> {
    const { pool } = this.parts;
    const blockTag = await pool.provider.getBlockNumber();
    const nonces = (await pool.registry.getModules({ blockTag })).map(({ nonce }) => nonce).join();
    if (this.cached?.nonces !== nonces) this.cached = { nonces, keys: await readKeys(pool, blockTag) };
    return this.cached.keys;
  }
}
