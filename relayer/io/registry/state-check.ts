import type { ContractRunner } from "ethers";
import { z } from "zod";
import { IBraidNetwork__factory, type IBraidNetwork } from "../../../typechain/index.js";
import { readHeader } from "../chain/execution/header.js";
import type { ExecutionProvider } from "../chain/execution/provider.js";
import { requestEach } from "../chain/requests.js";
import { clusterClaim, networkClaim, operatorClaim, type StateClaim } from "./claims.js";
import type { Cluster } from "./records.js";
import type { Registry } from "./registry.js";

/** How many operators and clusters one comparison takes in turn, and how many suspects at most. */
const SAMPLE = 16;

/** Takes a few items at a time from a list that may change, and starts over at its end. */
class Rotation {
  private offset = 0;

  next<T>(items: IteratorObject<T>): T[] {
    const taken = items.drop(this.offset).take(SAMPLE).toArray();
    this.offset = taken.length < SAMPLE ? 0 : this.offset + SAMPLE;
    return taken;
  }
}

/** Compares the registry with the contract's state at the registry's own head. */
export class StateCheck {
  watched: () => readonly Cluster[] = () => [];
  /** The clusters that had more validators here than on chain when they were last compared. */
  readonly overcounted = new Set<string>();
  private readonly rotations = { operators: new Rotation(), clusters: new Rotation(), watched: new Rotation() };
  /** Looked at in every comparison until they agree. */
  private readonly suspects = { operators: new Set<number>(), clusters: new Set<string>() };

  constructor(
    private readonly registry: Registry,
    private readonly provider: ExecutionProvider,
  ) {}

  suspect(clusterId: string): void {
    this.suspects.clusters.add(clusterId);
  }

  /** The differences in words. Nothing if no block is applied yet, or the registry's head has left the chain. */
  async run(signal?: AbortSignal): Promise<string[] | undefined> {
    const { registry, provider, rotations, suspects } = this;
    const { number, hash } = registry.head;
    if (hash === undefined) return undefined;

    // Every claim is made before the first question is asked, since the registry moves on meanwhile.
    const clusters = [
      ...rotations.watched.next(this.watched().values()),
      ...rotations.clusters.next(registry.clusters()),
    ];
    const checks = [
      { claim: networkClaim(registry), settle: () => undefined },
      ...choose(suspects.operators, rotations.operators.next(registry.operators()), (id) => {
        const operator = registry.operator(id);
        return operator && operatorClaim(operator);
      }),
      ...choose(suspects.clusters, clusters, (id) => {
        const cluster = registry.cluster(id);
        return cluster && this.notingCount(cluster, clusterClaim(registry, cluster));
      }),
    ];
    const contract = this.contractAt(hash, signal);
    try {
      const differences = await requestEach(checks, async ({ claim, settle }) => {
        const found = await differencesOf(claim, contract);
        settle(found.length === 0);
        return found;
      });
      return differences.flat();
    } catch (error) {
      if ((await provider.onOneEndpoint((rpc) => readHeader(rpc, number), signal)).hash !== hash) return undefined;
      throw error;
    }
  }

  private notingCount({ id, counted }: Cluster, claim: StateClaim): StateClaim {
    const ask: StateClaim["ask"] = async (contract) => {
      const actual = await claim.ask(contract);
      if (Number(actual.validators) < counted) this.overcounted.add(id);
      else this.overcounted.delete(id);
      return actual;
    };
    return { ...claim, ask };
  }

  /** Calls name the block by its hash (EIP-1898), so that no answer can come from another fork. */
  private contractAt(blockHash: string, signal: AbortSignal | undefined): IBraidNetwork {
    const { network } = this.registry.source;
    const runner: ContractRunner = {
      provider: null,
      call: async ({ data }) => {
        const request = [{ to: network, data }, { blockHash }];
        const answer = await this.provider.onOneEndpoint((rpc) => rpc("eth_call", request, z.string()), signal);
        if (answer === "0x") throw new Error(`there is no contract at ${network}; check the deployment file`);
        return answer;
      },
    };
    return IBraidNetwork__factory.connect(network, runner);
  }
}

interface Check {
  claim: StateClaim;
  settle: (agrees: boolean) => void;
}

function choose<Id>(suspects: Set<Id>, inTurn: { id: Id }[], claimFor: (id: Id) => StateClaim | undefined): Check[] {
  const ids = new Set([...suspects.values().take(SAMPLE), ...inTurn.map(({ id }) => id)]);
  return [...ids].flatMap((id) => {
    const claim = claimFor(id);
    const settle = (agrees: boolean): void => {
      if (agrees) suspects.delete(id);
      else suspects.add(id);
    };
    if (claim === undefined) suspects.delete(id);
    return claim ? [{ claim, settle }] : [];
  });
}

async function differencesOf({ subject, held, ask }: StateClaim, contract: IBraidNetwork): Promise<string[]> {
  const actual = await ask(contract);
  return Object.entries(held)
    .filter(([field, value]) => String(value) !== String(actual[field]))
    .map(([field, value]) => `${subject} has ${field} ${String(value)} here and ${String(actual[field])} on chain`);
}
