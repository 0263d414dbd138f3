import { formatUnits, parseUnits, type BaseWallet, type TransactionReceipt } from "ethers";
import type { Clock } from "../../../core/common/clock.js";
import { UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { AccountRpc, type Call } from "./account.js";
import { offerFees, type Market } from "./fees.js";
import { batchSize, gasLimitFor, readGasRules } from "./gas.js";
import { PendingTransaction } from "./pending-transaction.js";
import type { ExecutionProvider } from "./provider.js";
import { decodeWith, type RevertDecoder } from "./revert.js";

export interface SenderOptions {
  provider: ExecutionProvider;
  wallet: BaseWallet;
  clock: Clock;
  log: Logger;
  decodeRevert?: RevertDecoder;
  /** The gas-price cap in wei, tip included. */
  maxFeePerGas?: bigint;
  /**
   * Nothing else sends from this account, so what waits in the pool is left from an earlier run and is replaced.
   * Otherwise it is somebody's wish, and new transactions queue behind it.
   */
  ownsAccount?: boolean;
  /** Every gas limit has room to fill so many more storage slots, as a later block may take a costlier path. */
  spareSlots?: number;
  replaceAfterBlocks?: number;
  pollIntervalMs?: number;
}

/** A call that passed its simulation, and what it would cost. */
export interface Quote extends Market {
  call: Call;
  gas: bigint;
}

export interface SendOptions {
  /** Ends the wait. A transaction already sent may still be mined. */
  signal?: AbortSignal;
  /** A lower cap for this transaction. */
  maxFeePerGas?: bigint;
  /** Called with the hash of each version that is sent. */
  onSent?: (hash: string) => void;
}

export class FeeCapError extends UserError {
  override readonly name = "FeeCapError";
}

export const DEFAULT_MAX_FEE_PER_GAS = parseUnits("200", "gwei");

/** Balances and totals that others may empty between a simulation and its block. */
const SPARE_SLOTS = 3;

/** Sends transactions from one account. Several may be in flight; their nonces follow the order of submission. */
export class TransactionSender {
  readonly maxFeePerGas: bigint;
  private readonly account: AccountRpc;
  private readonly noncesInFlight = new Set<number>();
  private lastBroadcast: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: SenderOptions) {
    this.account = new AccountRpc(options.provider, options.wallet, options.decodeRevert ?? decodeWith());
    this.maxFeePerGas = options.maxFeePerGas ?? DEFAULT_MAX_FEE_PER_GAS;
  }

  get address(): string {
    return this.account.address;
  }

  market(): Promise<Market> {
    return this.account.market();
  }

  /** Throws `RevertError` if the call fails. `pending` runs it as part of the next block, where the node can. */
  async simulate(call: Call, block: "latest" | "pending" = "latest"): Promise<Quote> {
    const [gas, market] = await Promise.all([this.account.estimateGas(call, block), this.account.market()]);
    return { call, gas, ...market };
  }

  /** How many of `most` items this account should put in one transaction. */
  batchSize(most: number, callOf: (count: number) => Call): Promise<number> {
    return batchSize(this.options.provider, this.address, most, callOf);
  }

  /** Simulates, sends, and resolves with the receipt of whichever version is mined, provided it succeeded. */
  async send(call: Call, options: SendOptions = {}): Promise<TransactionReceipt> {
    return this.submit(await this.simulate(call), options);
  }

  /** The second half of `send`, for a caller that looks at the cost first. */
  async submit(quote: Quote, options: SendOptions = {}): Promise<TransactionReceipt> {
    const { maxFeePerGas: wanted = this.maxFeePerGas } = options;
    const cap = wanted < this.maxFeePerGas ? wanted : this.maxFeePerGas;
    if (quote.baseFee > cap) {
      const [price, limit] = [formatUnits(quote.baseFee, "gwei"), formatUnits(cap, "gwei")];
      throw new FeeCapError(`gas costs ${price} gwei, which is over the cap of ${limit} gwei; nothing was sent`);
    }
    const broadcast = this.lastBroadcast.then(() => this.start(quote, cap, options));
    this.lastBroadcast = broadcast.catch(() => undefined);
    const transaction = await broadcast;
    return transaction.wait().finally(() => this.noncesInFlight.delete(transaction.nonce));
  }

  private async start(quote: Quote, cap: bigint, { signal, onSent }: SendOptions): Promise<PendingTransaction> {
    const { clock, log, ownsAccount = false, replaceAfterBlocks = 3, pollIntervalMs = 1000 } = this.options;
    const { provider, spareSlots = SPARE_SLOTS } = this.options;
    // Copied first: one that is mined and released while the count is on its way must not be taken for a free nonce.
    const taken = new Set(this.noncesInFlight);
    const [count, rules] = await Promise.all([
      this.account.transactionCount(ownsAccount ? "latest" : "pending"),
      readGasRules(provider, this.address),
    ]);
    let nonce = count;
    while (taken.has(nonce)) nonce++;
    signal?.throwIfAborted();

    const transaction = new PendingTransaction({
      account: this.account,
      call: quote.call,
      nonce,
      gas: quote.gas,
      limitFor: (gas) => gasLimitFor(quote.call, gas, rules, spareSlots),
      caps: { call: cap, cancellation: this.maxFeePerGas },
      holdsUpOthers: () => [...this.noncesInFlight].some((other) => other > nonce),
      ownsAccount,
      replaceAfterBlocks,
      pollIntervalMs,
      clock,
      log,
      signal,
      onSent,
    });
    await transaction.start(offerFees(quote, cap), quote);
    this.noncesInFlight.add(nonce);
    return transaction;
  }
}
