import { formatEther } from "ethers";
import { RewardsDistributor__factory, type RewardsDistributor } from "../../../typechain/index.js";
import { required } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { claimRewards } from "../../services/oracle/rewards/claim.js";
import { apiUrlOf } from "../operators.js";
import type { Devnet } from "../stage.js";
import type { Chapter } from "./chapter.js";

/** A quorum posts reward roots. The staker claims once, and leaves later rounds for the user to claim. */
export class Rewards implements Chapter {
  readonly epochsNeeded = 10;
  private roots = 0;
  private claimedWei = 0n;
  private readonly address: string;
  private readonly distributor: RewardsDistributor;

  constructor(private readonly devnet: Devnet) {
    this.address = required(devnet.deployment.distributor, "distributor");
    this.distributor = RewardsDistributor__factory.connect(this.address, devnet.provider);
  }

  async step(): Promise<string[]> {
    const lines = await this.readRoots();
    const isFirst = this.roots > 0 && this.claimedWei === 0n;
    if (isFirst) await this.claim();
    const claims = await this.distributor.queryFilter(this.distributor.filters.Claimed());
    this.claimedWei = claims.reduce((sum, { args }) => sum + args.amount, 0n);
    if (isFirst && this.claimedWei > 0n)
      lines.push(`The staker claimed ${formatEther(this.claimedWei)} tokens with a proof.`);
    return lines;
  }

  figures(): { rewardRoots: number; claimedWei: string } {
    return { rewardRoots: this.roots, claimedWei: String(this.claimedWei) };
  }

  shortfall(): string | undefined {
    if (this.roots === 0) return "no reward root was posted";
    return this.claimedWei > 0n ? undefined : "the staker could not claim";
  }

  private async readRoots(): Promise<string[]> {
    const posted = await this.distributor.queryFilter(this.distributor.filters.RootProposed());
    const fresh = posted.slice(this.roots);
    this.roots = posted.length;
    return Promise.all(
      fresh.map(async (event) => {
        const { from } = await event.getTransaction();
        const poster = this.devnet.operators.find(({ account }) => account.wallet.address === from)?.name ?? from;
        return `A quorum signed reward root ${event.args.root.slice(0, 10)}…, and ${poster.replace("-", " ")} posted it.`;
      }),
    );
  }

  private async claim(): Promise<void> {
    const { operators, provider, funded, slots, signal } = this.devnet;
    await claimRewards({
      distributor: this.address,
      nodeUrls: operators.map(apiUrlOf),
      provider,
      wallet: funded.account.wallet,
      clock: slots.clock,
      log: createLogger("silent"),
      signal,
    });
  }
}
