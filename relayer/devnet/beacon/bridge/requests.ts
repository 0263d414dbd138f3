// The two contracts through which the execution chain speaks to the beacon chain, and their logs.
import { MAX_DEPOSIT_REQUESTS_PER_PAYLOAD, MAX_WITHDRAWAL_REQUESTS_PER_PAYLOAD } from "@lodestar/params";
import type { electra } from "@lodestar/types";
import { getAddress, type JsonRpcApiProvider, type Log } from "ethers";
import { DevDepositContract__factory, DevWithdrawalRequests__factory } from "../../../../typechain/index.js";
import { fromHex } from "../../../core/common/bytes.js";
import { UserError } from "../../../core/common/errors.js";

/** From EIP-7002. */
export const WITHDRAWAL_REQUEST_CONTRACT = "0x00000961Ef480Eb55e80D19ad83579A64c007002";

const depositAbi = DevDepositContract__factory.createInterface();
const depositEvent = depositAbi.getEvent("DepositEvent");

const littleEndian = (hex: string): bigint => Buffer.from(fromHex(hex)).readBigUInt64LE();

function toDeposit({ data, topics }: Log): electra.DepositRequest {
  const fields = depositAbi.decodeEventLog(depositEvent, data, topics).toArray();
  const [pubkey, credentials, amount, signature, index] = fields as [string, string, string, string, string];
  return {
    pubkey: fromHex(pubkey),
    withdrawalCredentials: fromHex(credentials),
    amount: Number(littleEndian(amount)),
    signature: fromHex(signature),
    index: littleEndian(index),
  };
}

function toWithdrawal({ data }: Log): electra.WithdrawalRequest {
  const bytes = fromHex(data);
  const amount = Buffer.from(bytes).readBigUInt64BE(68);
  return { sourceAddress: bytes.slice(0, 20), validatorPubkey: bytes.slice(20, 68), amount };
}

/** Requests that the execution chain has made and no payload that counts has carried. */
export class RequestQueue {
  /** The execution block up to which logs have been read. */
  readThrough = -1;
  private readonly deposits: electra.DepositRequest[] = [];
  private readonly withdrawals: electra.WithdrawalRequest[] = [];

  constructor(
    private readonly provider: JsonRpcApiProvider,
    private readonly depositContract: string,
  ) {}

  /** A deposit contract that is there already is kept. Hardhat's stand-in for EIP-7002 only reverts, so it is not. */
  async install(): Promise<void> {
    const { provider, depositContract } = this;
    const place = async (address: string, creationCode: string): Promise<unknown> =>
      provider.send("hardhat_setCode", [address, await provider.call({ data: creationCode })]);
    if ((await provider.getCode(depositContract)) === "0x") {
      await place(depositContract, DevDepositContract__factory.bytecode);
    }
    try {
      await DevDepositContract__factory.connect(depositContract, provider).get_deposit_count();
    } catch {
      throw new UserError(`--deposit-contract: the code at ${depositContract} is not a deposit contract`);
    }
    await place(WITHDRAWAL_REQUEST_CONTRACT, DevWithdrawalRequests__factory.bytecode);
  }

  async read(): Promise<void> {
    const toBlock = await this.provider.getBlockNumber();
    if (toBlock < this.readThrough) throw new Error(`the execution chain went back to block ${toBlock}`);
    if (toBlock === this.readThrough) return;
    const address = [getAddress(this.depositContract), WITHDRAWAL_REQUEST_CONTRACT];
    const logs = await this.provider.getLogs({ address, fromBlock: this.readThrough + 1, toBlock });
    for (const log of logs) {
      if (log.address === WITHDRAWAL_REQUEST_CONTRACT) this.withdrawals.push(toWithdrawal(log));
      else if (log.topics[0] === depositEvent.topicHash) this.deposits.push(toDeposit(log));
    }
    this.readThrough = toBlock;
  }

  /** The front of each queue, behind those that are `taken`. */
  peek(taken?: electra.ExecutionRequests): electra.ExecutionRequests {
    return {
      deposits: this.deposits.slice(taken?.deposits.length).slice(0, MAX_DEPOSIT_REQUESTS_PER_PAYLOAD),
      withdrawals: this.withdrawals.slice(taken?.withdrawals.length).slice(0, MAX_WITHDRAWAL_REQUESTS_PER_PAYLOAD),
      consolidations: [],
    };
  }

  /** A payload carries what `peek` gave behind its parent's, which is the front of each queue once it counts. */
  remove(carried: electra.ExecutionRequests): void {
    this.deposits.splice(0, carried.deposits.length);
    this.withdrawals.splice(0, carried.withdrawals.length);
  }
}
