import type { TransactionReceipt } from "ethers";
import { sleep, type Clock } from "../../../core/common/clock.js";
import { errorMessage, required, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import type { AccountRpc, Call, Delivery, SignedTransaction } from "./account.js";
import { outbid, type Fees, type Market } from "./fees.js";
import { RevertError } from "./revert.js";

interface Terms {
  account: AccountRpc;
  call: Call;
  nonce: number;
  /** The call's estimate. */
  gas: bigint;
  limitFor: (gas: bigint) => bigint;
  caps: { call: bigint; cancellation: bigint };
  holdsUpOthers: () => boolean;
  ownsAccount: boolean;
  replaceAfterBlocks: number;
  pollIntervalMs: number;
  clock: Clock;
  log: Logger;
  signal: AbortSignal | undefined;
  onSent: ((hash: string) => void) | undefined;
}

interface Version extends SignedTransaction {
  /** Set if this version is an empty transfer that only uses up the nonce. */
  cancelledBecause?: string;
}

/**
 * `refused`: no node took it. `reverted`: it was mined and failed. `cancelled`: it was stuck and was withdrawn.
 * `displaced`: a transaction sent by other means took its nonce.
 */
export type Failure = "refused" | "reverted" | "cancelled" | "displaced";

export class TransactionError extends UserError {
  override readonly name = "TransactionError";

  constructor(
    readonly failure: Failure,
    message: string,
    readonly receipt?: TransactionReceipt,
  ) {
    super(message);
  }
}

/** No fork asks more of an empty transfer to oneself, and Amsterdam asks less. */
const TRANSFER_GAS = 21_000n;
/** A node can count a transaction a little before it serves the receipt. */
const POLLS_FOR_RECEIPT = 10;

/** One nonce, from the first broadcast until it is mined. The call never moves to another, so it runs at most once. */
export class PendingTransaction {
  private readonly versions: Version[] = [];
  /** The highest estimate so far. A fork or another transaction can make the call dearer while it waits. */
  private gas: bigint;
  private delivered = false;
  private waitingSince: number | undefined;
  private pollsWithoutReceipt = 0;

  constructor(private readonly terms: Terms) {
    this.gas = terms.gas;
  }

  get nonce(): number {
    return this.terms.nonce;
  }

  /** Throws only if the transaction is certainly not out. */
  async start(fees: Fees, market: Market): Promise<void> {
    const delivery = await this.offer(fees, market, undefined);
    if (delivery.outcome === "accepted" || delivery.outcome === "unknown") return;
    throw new TransactionError(
      "refused",
      `the transaction from ${this.terms.account.address} was not sent: ${delivery.reason}`,
    );
  }

  async wait(): Promise<TransactionReceipt> {
    const { clock, log, pollIntervalMs, signal, nonce } = this.terms;
    for (;;) {
      try {
        const receipt = await this.poll();
        if (receipt) return receipt;
      } catch (error) {
        if (error instanceof TransactionError || this.terms.account.provider.destroyed) throw error;
        log.warn({ nonce, reason: errorMessage(error) }, "cannot follow a transaction; trying again");
      }
      await sleep(clock, pollIntervalMs, signal);
      if (signal?.aborted)
        throw new UserError(`stopped waiting for transaction ${this.newest.hash}, which may still be mined`);
    }
  }

  private get newest(): Version {
    return required(this.versions.at(-1), "transaction");
  }

  private async poll(): Promise<TransactionReceipt | undefined> {
    const { account, nonce, replaceAfterBlocks, log } = this.terms;
    const [mined, block] = await Promise.all([account.transactionCount("latest"), account.provider.getBlockNumber()]);
    if (mined > nonce) return this.outcome();

    this.waitingSince = Math.min(this.waitingSince ?? block, block);
    const isStuck = block - this.waitingSince >= replaceAfterBlocks;
    if (isStuck) {
      this.waitingSince = block;
      if (mined < nonce) log.warn({ nonce, waitingFor: mined }, "an earlier transaction holds this one up");
      // No fee gets a transaction past an earlier nonce.
      else if (await this.replace()) return undefined;
    }
    // A pool may have dropped it, or the endpoint in use may never have seen it.
    if (isStuck || !this.delivered) this.delivered = (await account.broadcast(this.newest)).outcome === "accepted";
    return undefined;
  }

  private async outcome(): Promise<TransactionReceipt | undefined> {
    const { account, nonce } = this.terms;
    for (const { hash, cancelledBecause } of this.versions.toReversed()) {
      const receipt = await account.provider.getTransactionReceipt(hash);
      if (receipt === null) continue;
      if (cancelledBecause !== undefined) {
        throw new TransactionError(
          "cancelled",
          `the transaction was cancelled by ${hash}: ${cancelledBecause}`,
          receipt,
        );
      }
      if (receipt.status === 1) return receipt;
      const reason = (await this.whyItFails().catch(() => undefined)) ?? "the node gives no reason";
      throw new TransactionError("reverted", `transaction ${hash} was mined and reverted: ${reason}`, receipt);
    }
    if (++this.pollsWithoutReceipt < POLLS_FOR_RECEIPT) return undefined;
    const hashes = this.versions.map(({ hash }) => hash).join(", ");
    throw new TransactionError(
      "displaced",
      `nonce ${nonce} of ${account.address} is used, but the node has no receipt for ${hashes}`,
    );
  }

  /** Raises the fees, or cancels a call that would now fail or that keeps later ones waiting at its own cap. */
  private async replace(): Promise<boolean> {
    const { account, caps, holdsUpOthers, log, nonce } = this.terms;
    const previous = this.newest;
    const market = await account.market();
    let cancelBecause = previous.cancelledBecause ?? (await this.whyItFails());
    if (outbid(previous.fees, market, caps.call) === undefined && holdsUpOthers()) {
      cancelBecause ??= "it was stuck at its gas-price cap and held up later transactions";
    }
    const fees = outbid(previous.fees, market, cancelBecause === undefined ? caps.call : caps.cancellation);
    if (fees === undefined) {
      log.warn({ nonce, hash: previous.hash }, "a transaction is stuck at its gas-price cap");
      return false;
    }
    const delivery = await this.offer(fees, market, cancelBecause);
    log.info({ nonce, hash: this.newest.hash, cancelBecause, ...delivery }, "replacing a stuck transaction");
    return this.newest !== previous;
  }

  private async offer(first: Fees, market: Market, cancelledBecause: string | undefined): Promise<Delivery> {
    const { account, call, nonce, limitFor, caps, ownsAccount, onSent } = this.terms;
    const cancels = cancelledBecause !== undefined;
    for (let fees = first; ;) {
      const signed = cancels
        ? account.sign({ to: account.address }, nonce, TRANSFER_GAS, fees)
        : account.sign(call, nonce, limitFor(this.gas), fees);
      const delivery = await account.broadcast(signed);
      if (delivery.outcome === "accepted" || delivery.outcome === "unknown") {
        this.versions.push({ ...signed, cancelledBecause });
        this.delivered = delivery.outcome === "accepted";
        onSent?.(signed.hash);
      }
      // The pool does not say what the transaction it holds pays, so the bid rises until it wins or meets the cap.
      const mayOutbid = delivery.outcome === "underpriced" && (ownsAccount || this.versions.length > 0);
      const higher = mayOutbid ? outbid(fees, market, cancels ? caps.cancellation : caps.call) : undefined;
      if (higher === undefined) return delivery;
      fees = higher;
    }
  }

  /** If the call passes, this notes its new estimate. */
  private async whyItFails(): Promise<string | undefined> {
    try {
      const gas = await this.terms.account.estimateGas(this.terms.call, "latest");
      if (gas > this.gas) this.gas = gas;
      return undefined;
    } catch (error) {
      if (error instanceof RevertError) return error.message;
      throw error;
    }
  }
}
