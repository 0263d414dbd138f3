// Pools that keep their validators' keys on chain.
import { Interface, type ContractRunner } from "ethers";
import { required } from "../../../core/common/errors.js";
import { requestEach } from "../../../io/chain/requests.js";
import type { Label } from "./tags.js";

export const REGISTRY_KINDS = ["operators", "minipools"] as const;

export interface PoolRegistry {
  /** `operators` is the interface of Lido's node operator registry, and `minipools` that of Rocket Pool's minipool manager. */
  kind: (typeof REGISTRY_KINDS)[number];
  name: string;
  address: string;
}

export const registryAbi = new Interface([
  "function getNodeOperatorsCount() view returns (uint256)",
  "function getNodeOperator(uint256, bool) view returns (bool, string name, address, uint64, uint64, uint64, uint64 deposited)",
  "function getSigningKeys(uint256, uint256, uint256) view returns (bytes pubkeys, bytes, bool[])",
  "function getMinipoolCount() view returns (uint256)",
  "function getMinipoolAt(uint256) view returns (address)",
  "function getMinipoolPubkey(address) view returns (bytes)",
]);

const KEYS_PER_CALL = 200;
const upTo = (length: number, from = 0): number[] =>
  Array.from({ length: Math.max(length - from, 0) }, (_, at) => from + at);

/** Keys that have been deposited never move, so each is read once. */
export class RegistryReader {
  private readonly keys = new Map<number, string[]>();

  constructor(
    private readonly runner: Pick<ContractRunner, "call">,
    private readonly registry: PoolRegistry,
    private readonly source: "registry" | "pool-operator" = "registry",
  ) {}

  async labels(): Promise<Label[]> {
    const { kind, name: pool } = this.registry;
    const named =
      kind === "operators" ? await this.readOperators() : [{ name: pool, keys: await this.readMinipools() }];
    return named.flatMap(({ name, keys }) =>
      keys.flatMap((subject): Label[] => [
        { source: this.source, subject, name },
        { source: "pool", subject, name: pool },
      ]),
    );
  }

  private async readOperators(): Promise<{ name: string; keys: string[] }[]> {
    const [total] = await this.call("getNodeOperatorsCount");
    return requestEach(upTo(Number(total)), async (id) => {
      const [, name, , , , , deposited] = await this.call("getNodeOperator", id, true);
      const keys = this.known(id);
      while (keys.length < Number(deposited)) {
        const [packed] = await this.call(
          "getSigningKeys",
          id,
          keys.length,
          Math.min(Number(deposited) - keys.length, KEYS_PER_CALL),
        );
        keys.push(...required(String(packed).slice(2).match(/.{96}/g), "signing keys").map((key) => `0x${key}`));
      }
      return { name: `${this.registry.name}/${String(name).slice(0, 100) || id}`, keys };
    });
  }

  private async readMinipools(): Promise<string[]> {
    const [[total], keys] = [await this.call("getMinipoolCount"), this.known(0)];
    const added = await requestEach(upTo(Number(total), keys.length), async (at) => {
      const [minipool] = await this.call("getMinipoolAt", at);
      return String((await this.call("getMinipoolPubkey", minipool))[0]);
    });
    for (const key of added) keys.push(key);
    return keys;
  }

  private known(id: number): string[] {
    return this.keys.get(id) ?? required(this.keys.set(id, []).get(id), "keys");
  }

  private async call(method: string, ...args: unknown[]): Promise<unknown[]> {
    const reply = await this.runner.call?.({
      to: this.registry.address,
      data: registryAbi.encodeFunctionData(method, args),
    });
    return registryAbi.decodeFunctionResult(method, reply ?? "0x").toArray() as unknown[];
  }
}
