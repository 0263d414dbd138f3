import type { TransactionReceipt } from "ethers";
import { UserError } from "../../../core/common/errors.js";
import type { Call } from "../execution/account.js";
import { RevertError } from "../execution/revert.js";
import { TransactionSender, type Quote, type SenderOptions } from "../execution/sender.js";
import { explainRevert, failedOwnChecks } from "./explain.js";
import type { NetworkContracts } from "./network.js";
import { tokens } from "./units.js";

export interface AccountOptions extends Pick<
  SenderOptions,
  "wallet" | "clock" | "log" | "maxFeePerGas" | "pollIntervalMs"
> {
  network: NetworkContracts;
  /** Asked before a step that is risky or cannot be undone. It throws to refuse; without it, every step goes ahead. */
  confirm?: (warning: string) => Promise<void>;
  onSent?: (purpose: string, hash: string) => void;
}

export interface PlannedCall {
  /** Such as "deposit 5 tokens". */
  purpose: string;
  call: Call;
  /** Token wei that the network will collect. */
  pays?: bigint;
  warning?: string;
  /** What to add to the explanation of a revert, by the error's name. */
  hints?: Record<string, string>;
  /** Runs just before the call is sent, and throws to hold it back. */
  lastCheck?: () => Promise<void>;
}

/** A block later, an operator may have earnings to be paid, or a cluster a shortfall to write off against 14 payees. */
const SPARE_SLOTS = 14;

/** An operator's or staker's account: it calls the network, sees to the allowance, and explains refusals. */
export class NetworkAccount {
  readonly network: NetworkContracts;
  /** The hash of each transaction that has succeeded, approvals included. */
  readonly transactions: string[] = [];
  private readonly sender: TransactionSender;

  constructor(private readonly options: AccountOptions) {
    this.network = options.network;
    this.sender = new TransactionSender({
      ...options,
      provider: options.network.provider,
      decodeRevert: explainRevert,
      spareSlots: SPARE_SLOTS,
    });
  }

  get address(): string {
    return this.sender.address;
  }

  /** Nothing is asked, approved or sent for a call that the contract would refuse. */
  async send(request: PlannedCall): Promise<TransactionReceipt> {
    await this.prepare(request);
    // An answer or an approval can take long enough for the state and the gas price to move.
    await this.requireIdle();
    await request.lastCheck?.();
    return this.submit(request.purpose, await this.simulate(request));
  }

  /** Sends the first of `items`, as many as one transaction has gas for. What `plan` pays must not depend on how many. */
  async sendSome<T>(
    items: readonly T[],
    plan: (batch: T[]) => PlannedCall,
  ): Promise<{ sent: T[]; receipt: TransactionReceipt }> {
    const fitting = async (): Promise<T[]> =>
      items.slice(0, await this.sender.batchSize(items.length, (count) => plan(items.slice(0, count)).call));
    let sent = await fitting();
    let request = plan(sent);
    // A call that collects tokens has no estimate until they are approved.
    if (await this.mustApprove(request)) {
      await this.prepare(request);
      sent = await fitting();
      request = { ...plan(sent), warning: undefined };
    }
    return { sent, receipt: await this.send(request) };
  }

  async requireTokens(amount: bigint): Promise<void> {
    const held = amount > 0n ? await this.network.token.balanceOf(this.address) : 0n;
    if (held < amount) throw new UserError(`${this.address} holds ${tokens(held)}, and ${tokens(amount)} are needed`);
  }

  private async mustApprove({ pays = 0n }: PlannedCall): Promise<boolean> {
    const { token, deployment } = this.network;
    return pays > 0n && (await token.allowance(this.address, deployment.network)) < pays;
  }

  /** Checks the call, asks about its warning, and sees to the allowance. */
  private async prepare(request: PlannedCall): Promise<void> {
    const { pays = 0n, warning } = request;
    const { token, deployment } = this.network;
    await this.requireIdle();
    await this.requireTokens(pays);
    const mustApprove = await this.mustApprove(request);
    await this.simulate(request).catch((error: unknown) => {
      if (!mustApprove || !(error instanceof RevertError) || failedOwnChecks(error.revert)) throw error;
    });
    if (warning !== undefined) await this.options.confirm?.(warning);

    if (mustApprove) {
      const approval = await token.approve.populateTransaction(deployment.network, pays);
      await this.submit(`allow the network to collect ${tokens(pays)}`, await this.sender.simulate(approval));
    }
  }

  /** What waits in the pool may be this same payment from an interrupted run, or may use up a registration nonce. */
  private async requireIdle(): Promise<void> {
    const { provider } = this.network;
    const sent = await provider.getTransactionCount(this.address, "pending");
    if (sent > (await provider.getTransactionCount(this.address, "latest"))) {
      throw new UserError(
        `${this.address} has a transaction that is not mined yet; wait for it, or replace it from a wallet`,
      );
    }
  }

  private simulate({ purpose, call, hints }: PlannedCall): Promise<Quote> {
    return this.sender.simulate(call).catch((error: unknown) => {
      if (error instanceof RevertError) {
        const hint = hints?.[error.revert?.name ?? ""];
        error.message = `cannot ${purpose}: ${error.message}${hint === undefined ? "" : `; ${hint}`}`;
      }
      throw error;
    });
  }

  private async submit(purpose: string, quote: Quote): Promise<TransactionReceipt> {
    const receipt = await this.sender.submit(quote, { onSent: (hash) => this.options.onSent?.(purpose, hash) });
    this.transactions.push(receipt.hash);
    return receipt;
  }
}
