import { Transaction, type BaseWallet } from "ethers";
import { z } from "zod";
import { errorMessage, required } from "../../../core/common/errors.js";
import { nextBaseFee, type Fees, type Market } from "./fees.js";
import { estimateGas, type Call } from "./gas.js";
import { readHeader } from "./header.js";
import type { ExecutionProvider } from "./provider.js";
import type { RevertDecoder } from "./revert.js";
import { bigQuantity, quantity, RateLimited, RpcError } from "./rpc.js";

export type { Call };

export interface SignedTransaction {
  hash: string;
  raw: string;
  fees: Fees;
}

/** `unknown`: an endpoint may have taken the transaction before it failed, so it may yet be mined. */
export type Delivery = { outcome: "accepted" } | { outcome: "underpriced" | "refused" | "unknown"; reason: string };

const ALREADY_KNOWN = /already.?known|known transaction|already (exists|imported)/i;
const OUTBID = /replacement|could not replace|ReplacementNotAllowed|FeeTooLowToCompete/i;

/** Whether a request that ended so may have reached a node's pool unanswered. */
function leavesDoubt(error: unknown): boolean {
  return error instanceof RpcError || error instanceof RateLimited ? error.isRepeat : true;
}

/** The single requests that one account makes of the chain. What to send, and when, is the sender's concern. */
export class AccountRpc {
  constructor(
    readonly provider: ExecutionProvider,
    private readonly wallet: BaseWallet,
    private readonly decodeRevert: RevertDecoder,
  ) {}

  get address(): string {
    return this.wallet.address;
  }

  /** Throws `RevertError` if the call fails on the state of `block`. */
  estimateGas({ to, data, value }: Call, block: "latest" | "pending"): Promise<bigint> {
    return estimateGas(this.provider, { from: this.address, to, data, value }, block, this.decodeRevert);
  }

  market(): Promise<Market> {
    return this.provider.onOneEndpoint(async (rpc) => {
      const [head, tip] = await Promise.all([
        readHeader(rpc, "latest"),
        rpc("eth_maxPriorityFeePerGas", [], bigQuantity),
      ]);
      return { baseFee: nextBaseFee(head), tip };
    });
  }

  transactionCount(block: "latest" | "pending"): Promise<number> {
    return this.provider.onOneEndpoint((rpc) => rpc("eth_getTransactionCount", [this.address, block], quantity));
  }

  sign({ to, data, value }: Call, nonce: number, gasLimit: bigint, fees: Fees): SignedTransaction {
    const { chainId } = this.provider;
    const transaction = Transaction.from({ type: 2, chainId, to, data, value, nonce, gasLimit, ...fees });
    transaction.signature = this.wallet.signingKey.sign(transaction.unsignedHash);
    return { hash: required(transaction.hash, "hash"), raw: transaction.serialized, fees };
  }

  async broadcast({ raw, hash }: SignedTransaction): Promise<Delivery> {
    const failures: unknown[] = [];
    try {
      await this.provider.onOneEndpoint((rpc) =>
        rpc("eth_sendRawTransaction", [raw], z.unknown()).catch((error: unknown) => {
          failures.push(error);
          throw error;
        }),
      );
      return { outcome: "accepted" };
    } catch (error) {
      const reason = errorMessage(error);
      if (ALREADY_KNOWN.test(reason)) return { outcome: "accepted" };
      if (this.provider.destroyed || failures.some(leavesDoubt)) return { outcome: "unknown", reason };
      if (!(error instanceof RpcError)) return { outcome: "refused", reason };
      if (OUTBID.test(reason)) return { outcome: "underpriced", reason };
      // A gateway can answer with an error of its own after passing the transaction on.
      const isKnown = await this.provider.getTransaction(hash).then(Boolean, () => true);
      return { outcome: isKnown ? "unknown" : "refused", reason };
    }
  }
}
