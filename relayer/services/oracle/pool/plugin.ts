import { isError } from "ethers";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import { UserError } from "../../../core/common/errors.js";
import { decodePoolRevert } from "../../../io/chain/pool/contracts.js";
import type { Due, Finding, OraclePlugin, PluginLimits } from "../plugin.js";
import { encodePoolReport, observePool, type PoolSources } from "./report.js";

/** Every figure comes from finalised data, so honest members see the same bytes. More than `faulty` include one of them. */
export function commonReport(observations: readonly Uint8Array[], faulty: number): Uint8Array | undefined {
  const [largest = []] = [...Map.groupBy(observations, (bytes) => toHex(bytes)).values()].sort(
    (a, b) => b.length - a.length,
  );
  return largest.length > faulty ? largest[0] : undefined;
}

/** Reports the pool's balances and the fate of its keys. A round is the number of a finalised epoch. */
export class PoolPlugin implements OraclePlugin<Uint8Array> {
  readonly name = "pool";
  readonly consumer: string;
  readonly limits: PluginLimits;
  readonly outcome = commonReport;

  constructor(
    private readonly sources: PoolSources,
    private readonly oracle: string,
  ) {
    this.consumer = sources.pool.addresses.token;
    const { slotsPerEpoch } = sources.beacon.slots.timing;
    this.limits = { deadline: 2 * slotsPerEpoch, attempts: 5, rest: slotsPerEpoch };
  }

  async due(after: number): Promise<Due> {
    const interval = Number((await this.sources.pool.token.parameters()).reportEpochs);
    const next = after - (after % interval) + interval;
    const final =
      this.sources.beacon.slots.currentEpoch() > next
        ? (await this.sources.beacon.finalityCheckpoints()).finalized.epoch
        : 0;
    return final >= next ? { round: final - (final % interval) } : { waiting: `epoch ${next} is not final yet` };
  }

  prepare(): Promise<void> {
    return Promise.resolve();
  }

  async observe(round: number): Promise<Finding<Uint8Array> | undefined> {
    const report = await observePool(this.sources, round);
    if (!report) return undefined;
    const observation = encodePoolReport(report);
    await this.simulate(round, observation);
    return {
      observation,
      objection: (outcome) =>
        equalBytes(outcome, observation) ? undefined : "the other members see another pool than this node",
      report: (outcome) => Promise.resolve(outcome),
    };
  }

  /** So that a refusal, such as the first version's of a loss over the limit, shows in this node's status. */
  private async simulate(round: number, payload: Uint8Array): Promise<void> {
    try {
      await this.sources.pool.token.onReport.staticCall(round, payload, { from: this.oracle });
    } catch (error) {
      const revert = isError(error, "CALL_EXCEPTION") ? decodePoolRevert(error.data ?? "0x") : undefined;
      // Another member may have posted this very report meanwhile.
      if (revert?.name === "InvalidReport") return;
      throw revert
        ? new UserError(`the pool would refuse the report: ${revert.name}(${revert.args.join(", ")})`)
        : error;
    }
  }
}
