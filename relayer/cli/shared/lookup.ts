import { errorMessage, required, UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { CHAINS, findChain, type KnownChain } from "../../core/keys/chains.js";
import { checkOperatorIds, type ShareHolder } from "../../core/keys/shares.js";
import type { SignatureCheck } from "../../core/keys/signature-check.js";
import { ascending } from "../../core/protocol/committee.js";
import { accountSignatures } from "../../io/chain/execution/signature.js";
import { connectNetwork, type NetworkContracts } from "../../io/chain/network/network.js";
import type { ListedOperator } from "../../io/files/operator-list.js";
import { lookUpOperators } from "../../services/staker/operator-keys.js";
import { openChain } from "./chain.js";

/** Asks the chain for what a command was not given. A command that was given everything stays offline. */
export class Lookup implements Disposable {
  /** Present once the chain has been asked something. */
  network: NetworkContracts | undefined;
  private readonly chain: ReturnType<typeof openChain> | undefined;

  constructor({ deployment, executionUrl }: { deployment: string | undefined; executionUrl: string[] | undefined }) {
    if (deployment !== undefined && executionUrl)
      this.chain = openChain({ deployment, executionUrl }, createLogger("silent"));
  }

  get isSigned(): SignatureCheck {
    return accountSignatures(this.chain?.provider);
  }

  async nonce(given: number | undefined, owner: string): Promise<number> {
    return given ?? Number(await (await this.connect("--nonce: is missing")).contract.getRegistrationNonce(owner));
  }

  knownChain(given: string | undefined): KnownChain {
    try {
      const chain =
        given === undefined
          ? CHAINS.find(({ chainId }) => chainId === this.chain?.deployment.chainId)
          : findChain(given);
      if (chain) return chain;
    } catch (error) {
      throw new UserError(`--chain: ${errorMessage(error)}`);
    }
    throw new UserError(`--chain: is missing; give one of ${CHAINS.map(({ name }) => name).join(", ")}`);
  }

  /** Ascending, and of a size that the network takes. `source` is the flag or file that gave `ids`. */
  async committee(source: string, ids: readonly number[], listed: readonly ListedOperator[]): Promise<ShareHolder[]> {
    const sorted = ascending(ids);
    try {
      checkOperatorIds(sorted);
    } catch (error) {
      throw new UserError(`${source}: ${errorMessage(error)}`);
    }
    const keys = new Map(listed.map(({ id, key }) => [id, key]));
    const missing = sorted.filter((id) => !keys.get(id));
    if (missing.length > 0) {
      const network = await this.connect(`${source}: there is no key for operator ${missing.join(", ")}`);
      for (const { id, key } of await lookUpOperators(network, missing)) keys.set(id, key);
    }
    const holders = sorted.map((id) => ({ id, key: required(keys.get(id), "operator key") }));
    if (new Set(holders.map(({ key }) => key.toString())).size < holders.length)
      throw new UserError(`${source}: two operators have the same key`);
    return holders;
  }

  [Symbol.dispose](): void {
    this.chain?.provider.destroy();
  }

  private async connect(lack: string): Promise<NetworkContracts> {
    if (!this.chain) throw new UserError(`${lack}; give it, or --deployment and --execution-url to look it up`);
    return (this.network ??= await connectNetwork(this.chain.provider, this.chain.deployment));
  }
}
