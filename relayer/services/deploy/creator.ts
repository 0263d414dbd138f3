import { dataLength, getCreateAddress, keccak256, type ContractDeployTransaction, type Signer } from "ethers";
import { required, UserError } from "../../core/common/errors.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import { appended } from "./appended.js";
import type { Creation, DeploymentProgress } from "./progress.js";

export interface Created {
  address: string;
  /** It was created in a later block than this. */
  afterBlock: number;
}

interface Named {
  name: string;
  creation: Promise<ContractDeployTransaction>;
}

/** The compiler ends a contract's code with these, which hold a hash of its sources and settings. */
const METADATA_BYTES = 53;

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
    const provider = required(this.signer.provider, "provider");
    // Only sizes compare, since code holds its own address.
    const earlier = await this.find(name, data, async (code) => code.length === (await provider.call({ data })).length);
    return this.finish(name, data, earlier);
  }

  /**
   * Creates `part` and then `whole`, each with the other's address appended. The part is thus made for the address of the
   * account's next nonce, and the constructor of the whole refuses a part that was made for another.
   */
  async createPair(part: Named, whole: Named): Promise<Created> {
    const partFor = async (address: string): Promise<string> => (await appended(part.creation, address)).data;
    const wholeWith = async ({ address }: Created): Promise<string> => (await appended(whole.creation, address)).data;
    const [from, nonce] = [await this.signer.getAddress(), await this.signer.getNonce("pending")];

    const noted = this.progress.get(part.name);
    const planned = noted && getCreateAddress({ from: noted.deployer, nonce: noted.nonce + 1 });
    const earlierPart = planned === undefined ? undefined : await this.find(part.name, await partFor(planned));
    const usesPart = (code: string): boolean => code.includes(String(earlierPart?.address.slice(2).toLowerCase()));
    const earlierWhole = earlierPart && (await this.find(whole.name, await wholeWith(earlierPart), usesPart));
    const isOfUse = earlierWhole !== undefined || planned === getCreateAddress({ from, nonce });

    const data = await partFor(getCreateAddress({ from, nonce: nonce + 1 }));
    const created = await this.finish(part.name, data, isOfUse ? earlierPart : undefined);
    return this.finish(whole.name, await wholeWith(created), earlierWhole);
  }

  private async finish(name: string, data: string, earlier: Created | undefined): Promise<Created> {
    const created = earlier ?? (await this.send(name, data));
    this.options.onContract?.(name, created.address, !earlier);
    return created;
  }

  /**
   * The account may have spent the noted nonce on another contract, which `isSame` tells. A pair's constructors cannot
   * be simulated at any other address, so a part is known by its metadata, and the whole by the part's address in its code.
   */
  private async find(
    name: string,
    data: string,
    isSame = (code: string): Promise<boolean> | boolean => data.includes(code.slice(-2 * METADATA_BYTES)),
  ): Promise<Created | undefined> {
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
    const code = await provider.getCode(address);
    return dataLength(code) >= METADATA_BYTES && (await isSame(code)) ? { address, afterBlock } : undefined;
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
