import { required } from "../../core/common/errors.js";
import type { ChainReport } from "../beacon-reader.js";
import type { VoteRecord } from "../beacon/report.js";
import { followDistanceOf } from "../operators.js";
import type { Devnet } from "../stage.js";
import type { Chapter } from "./chapter.js";

/** About when the under-funded cluster's deposit falls below its collateral. */
export const LIQUIDATION_EPOCH = 8;

/** The nodes see an event once it is past their follow distance and they have polled. */
const POLLING_SLOTS = 2;

/** The liquidator bot closes the under-funded cluster, and the nodes stop signing for it. */
export class Liquidation implements Chapter {
  readonly epochsNeeded = LIQUIDATION_EPOCH + 3;
  /** All liquidations on the chain, whoever's. */
  private count = 0;
  private period: { from: number; until: number } | undefined;
  private isSilent = false;
  private signedAfter: number | undefined;

  constructor(private readonly devnet: Devnet) {}

  /** Whether the vote fell in the time in which nobody paid for its validator. */
  excuses({ index, slot }: VoteRecord): boolean {
    const { indices, underfunded } = this.devnet;
    const isOurs = underfunded.publicKeys.some((key) => indices.get(key) === index);
    return isOurs && this.period !== undefined && slot >= this.period.from && slot < this.period.until;
  }

  async step(epoch: number, chain: ChainReport): Promise<string[]> {
    const lines = await this.readEvents();
    const noticed = (this.period?.from ?? Infinity) + followDistanceOf(this.devnet.operators) + POLLING_SLOTS;
    const past = chain.epochs.filter((record) => record.epoch < epoch).flatMap(({ validators }) => validators);
    const votes = past.filter((vote) => this.excuses(vote) && vote.slot > noticed);
    this.signedAfter ??= votes.find(({ included }) => included)?.slot;
    const [missed] = votes;
    if (this.isSilent || !missed || this.signedAfter !== undefined) return lines;
    this.isSilent = true;
    return [
      ...lines,
      `The nodes have stopped signing for it: validator ${missed.index} did not attest in slot ${missed.slot}.`,
    ];
  }

  figures(): { liquidations: number } {
    return { liquidations: this.count };
  }

  shortfall(): string | undefined {
    if (!this.period) return "the under-funded cluster was not liquidated";
    if (this.signedAfter !== undefined) return `the liquidated cluster still attested in slot ${this.signedAfter}`;
    return this.isSilent ? undefined : "the liquidated cluster had no duty afterwards";
  }

  private async readEvents(): Promise<string[]> {
    const { network, underfunded, slots } = this.devnet;
    const owner = underfunded.account.wallet.address;
    const all = await network.queryFilter(network.filters.ClusterLiquidated());
    const [reactivation] = await network.queryFilter(network.filters.ClusterReactivated(owner));
    const event = all.find(({ args }) => args.owner === owner);
    this.count = all.length;
    if (!event) return [];

    const slotOf = async (log: { getBlock(): Promise<{ timestamp: number }> }): Promise<number> =>
      slots.slotAt((await log.getBlock()).timestamp * 1000);
    const isNews = this.period === undefined;
    this.period = { from: await slotOf(event), until: reactivation ? await slotOf(reactivation) : Infinity };
    if (!isNews) return [];
    const { from } = required(await event.getTransaction(), "transaction");
    return [`The under-funded cluster was liquidated in block ${event.blockNumber} by ${from}.`];
  }
}
