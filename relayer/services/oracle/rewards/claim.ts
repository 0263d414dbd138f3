import { ZeroHash, type BaseWallet, type TransactionReceipt } from "ethers";
import type { RewardsDistributor } from "../../../../typechain/index.js";
import type { Clock } from "../../../core/common/clock.js";
import type { Logger } from "../../../core/common/log.js";
import type { ExecutionProvider } from "../../../io/chain/execution/provider.js";
import { decodeWith, RevertError } from "../../../io/chain/execution/revert.js";
import { TransactionSender } from "../../../io/chain/execution/sender.js";
import { connectDistributor } from "./distributor.js";
import { fetchProof } from "./members.js";

export interface ClaimOptions {
  distributor: string;
  /** HTTP APIs of oracle members. They need not be trusted. */
  nodeUrls: readonly string[];
  provider: ExecutionProvider;
  /** Pays for the gas. */
  wallet: BaseWallet;
  /** Whose rewards to claim, and who receives them. The wallet's address if absent. */
  account?: string;
  maxFeePerGas?: bigint;
  clock: Clock;
  log: Logger;
  signal?: AbortSignal;
}

export interface ClaimResult {
  /** Only `paid` cost any gas. */
  outcome: "no-root" | "not-listed" | "nothing-new" | "paid";
  account: string;
  root: string;
  /** All that the account has earned under `root`, in wei. */
  cumulative: bigint;
  /** What this call transferred, in wei. */
  paid: bigint;
  transaction?: string;
}

/** A new root can take effect between fetching a proof and mining the claim. */
const ATTEMPTS = 3;

/** Fetches a proof, checks it against the root on chain, and claims whatever is unclaimed. */
export async function claimRewards(options: ClaimOptions): Promise<ClaimResult> {
  const distributor = await connectDistributor(options.distributor, options.provider);
  for (let attempt = 1; ; attempt++) {
    const root = await distributor.merkleRoot();
    try {
      return await claimUnder(root, distributor, options);
    } catch (error) {
      if (attempt === ATTEMPTS || options.signal?.aborted) throw error;
      // A simulation runs in the next block, where a pending root may already count.
      const isStale = error instanceof RevertError && error.revert?.args[0] === "CMD: Merkle root was updated";
      if (!isStale && (await distributor.merkleRoot()) === root) throw error;
    }
  }
}

async function claimUnder(root: string, distributor: RewardsDistributor, options: ClaimOptions): Promise<ClaimResult> {
  const { nodeUrls, provider, wallet, account = wallet.address, maxFeePerGas, clock, log, signal } = options;
  const nothing = { account, root, cumulative: 0n, paid: 0n };
  if (root === ZeroHash) return { outcome: "no-root", ...nothing };
  const claim = await fetchProof(nodeUrls, root, account, signal);
  if (!claim) return { outcome: "not-listed", ...nothing };
  const listed = { ...nothing, cumulative: claim.amount };
  if ((await distributor.cumulativeClaimed(account)) >= claim.amount) return { outcome: "nothing-new", ...listed };

  const decodeRevert = decodeWith(distributor.interface);
  const sender = new TransactionSender({ provider, wallet, maxFeePerGas, decodeRevert, clock, log });
  const call = await distributor.claim.populateTransaction(account, claim.amount, root, claim.proof);
  const receipt = await sender.send(call, { signal });
  return { outcome: "paid", ...listed, paid: amountPaid(distributor, receipt), transaction: receipt.hash };
}

function amountPaid({ interface: abi }: RewardsDistributor, { logs, to }: TransactionReceipt): bigint {
  return logs
    .map((log) => (log.address === to ? abi.parseLog(log) : null))
    .reduce((sum, event) => (event?.name === "Claimed" ? sum + BigInt(String(event.args.amount)) : sum), 0n);
}
