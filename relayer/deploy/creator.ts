import { getCreateAddress, keccak256, type ContractDeployTransaction, type Signer } from "ethers";
import { required, UserError } from "../common/errors.js";
import type { Creation, Progress } from "./progress.js";

export interface Created {
  address: string;
  /** It was created in a later block than this. */
  afterBlock: number;
}

export interface CreatorOptions {
  progress?: Progress;
  onContract?: (name: string, address: string, isNew: boolean) => void;
}

/**
 * Creates each named contract once. A creation is noted before it is sent, and its address follows from the nonce, so a
 * run that was cut off at any point finds what it had made.
 */
export class Creator {
  private readonly progress: Progress;

  constructor(
    private readonly signer: Signer,
    private readonly options: CreatorOptions = {},
  ) {
    this.progress = options.progress ?? new Map<string, Creation>();
  }

  async create(name: string, transaction: Promise<ContractDeployTransaction>): Promise<Created> {
    const { data } = await transaction;
    const earlier = await this.find(name, keccak256(data));
    const created = earlier ?? (await this.send(name, data));
    this.options.onContract?.(name, created.address, !earlier);
    return created;
  }

  private async find(name: string, dataHash: string): Promise<Created | undefined> {
    const creation = this.progress.get(name);
    if (!creation) return undefined;
    const provider = required(this.signer.provider, "provider");
    const { deployer, nonce, afterBlock } = creation;
    const address = getCreateAddress({ from: deployer, nonce });
    const mined = await provider.getTransactionCount(deployer, "latest");
    if (mined <= nonce && (await provider.getTransactionCount(deployer, "pending")) > nonce) {
      throw new UserError(`the transaction that creates the ${name} is not mined yet; run this again when it is`);
    }
    const isMade = creation.dataHash === dataHash && (await provider.getCode(address)) !== "0x";
    return isMade ? { address, afterBlock } : undefined;
  }

  private async send(name: string, data: string): Promise<Created> {
    const { signer } = this;
    const gasLimit = await signer.estimateGas({ data });
    const deployer = await signer.getAddress();
    const nonce = await signer.getNonce("pending");
    const afterBlock = await required(signer.provider, "provider").getBlockNumber();
    this.progress.set(name, { deployer, nonce, afterBlock, dataHash: keccak256(data) });
    await (await signer.sendTransaction({ data, nonce, gasLimit })).wait();
    return { address: getCreateAddress({ from: deployer, nonce }), afterBlock };
  }
}
