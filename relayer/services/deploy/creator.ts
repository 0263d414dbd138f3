import { getCreateAddress, keccak256, type ContractDeployTransaction, type Signer } from "ethers";
import { required, UserError } from "../../core/common/errors.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import type { Creation, DeploymentProgress } from "./progress.js";

export interface Created {
  address: string;
  /** It was created in a later block than this. */
  afterBlock: number;
}

export interface CreatorOptions {
  progress?: DeploymentProgress;
  /** For the signer's account. It keeps to a gas-price cap and replaces stuck transactions, which a bare signer does not. */
  sender?: TransactionSender;
  onContract?: (name: string, address: string, isNew: boolean) => void;
}

/**
 * Creates each named contract once. A creation is noted before it is sent, and its address follows from the nonce, so a
 * run that was cut off at any point finds what it had made.
 */
export class Creator {
  private readonly progress: DeploymentProgress;

  constructor(
    private readonly signer: Signer,
    private readonly options: CreatorOptions = {},
  ) {
    this.progress = options.progress ?? new Map<string, Creation>();
  }

  async create(name: string, transaction: Promise<ContractDeployTransaction>): Promise<Created> {
    const { data } = await transaction;
    const earlier = await this.find(name, data);
    const created = earlier ?? (await this.send(name, data));
    this.options.onContract?.(name, created.address, !earlier);
    return created;
  }

  private async find(name: string, data: string): Promise<Created | undefined> {
    const creation = this.progress.get(name);
    if (!creation) return undefined;
    const provider = required(this.signer.provider, "provider");
    const { deployer, nonce, afterBlock } = creation;
    const address = getCreateAddress({ from: deployer, nonce });
    const mined = await provider.getTransactionCount(deployer, "latest");
    if (mined <= nonce && (await provider.getTransactionCount(deployer, "pending")) > nonce) {
      throw new UserError(`the transaction that creates the ${name} is not mined yet; run this again when it is`);
    }
    if (creation.dataHash !== keccak256(data)) return undefined;
    // The account may have spent that nonce on another contract. Only sizes compare, since code holds its own address.
    const isMade = (await provider.getCode(address)).length === (await provider.call({ data })).length;
    return isMade ? { address, afterBlock } : undefined;
  }

  private async send(name: string, data: string): Promise<Created> {
    const { signer } = this;
    const { sender } = this.options;
    const quote = await sender?.simulate({ data });
    const deployer = await signer.getAddress();
    const nonce = await signer.getNonce("pending");
    const afterBlock = await required(signer.provider, "provider").getBlockNumber();
    this.progress.set(name, { deployer, nonce, afterBlock, dataHash: keccak256(data) });
    const receipt = await (sender && quote
      ? sender.submit(quote)
      : (await signer.sendTransaction({ data, nonce })).wait());
    return { address: required(receipt?.contractAddress, "address"), afterBlock };
  }
}
