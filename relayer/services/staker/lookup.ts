// The contract keys clusters by a hash, so the way back to their operators is through the owner's events.
import { zeroPadValue, ZeroHash } from "ethers";
import { fromHex, toHex } from "../../core/common/bytes.js";
import { UserError } from "../../core/common/errors.js";
import { clusterId } from "../../core/protocol/identifiers.js";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { requestEach } from "../../io/chain/requests.js";
import { decodeEvent } from "../../io/registry/events.js";

export interface ClusterName {
  owner: string;
  /** Ascending. */
  operatorIds: number[];
}

export interface RegistrationLog {
  publicKey: string;
  operatorIds: number[];
  shares: string;
}

const LONGEST_SPAN = 100_000;

export function nameInWords({ owner, operatorIds }: ClusterName): string {
  return `${owner} with operators ${operatorIds.join(", ")}`;
}

/** Every registration that `owner` has made, each at the position of the nonce it used. */
export async function pastRegistrations(
  { contract, deployment, provider }: NetworkContracts,
  owner: string,
): Promise<RegistrationLog[]> {
  const topics = [[contract.interface.getEvent("ValidatorAdded").topicHash], [zeroPadValue(owner, 32)]];
  const reader = new LogReader({ address: deployment.network, topics }, { longestSpan: LONGEST_SPAN });
  const count = Number(await contract.getRegistrationNonce(owner));
  if (count === 0) return [];
  return provider.onOneEndpoint(async (rpc) => {
    const found: RegistrationLog[] = [];
    const head = await readHeader(rpc, "latest");
    for await (const { logs } of reader.ranges(rpc, deployment.firstBlock, head.number)) {
      for (const { name, args } of logs.map((log) => decodeEvent({ ...log, data: fromHex(log.data) }))) {
        if (name !== "ValidatorAdded") continue;
        found.push({
          publicKey: args.publicKey,
          operatorIds: Array.from(args.operatorIds, Number),
          shares: args.shares,
        });
      }
      if (found.length >= count) return found;
    }
    throw new Error(`has the logs of ${found.length} of the ${count} registrations by ${owner}`);
  });
}

export async function clustersOf(network: NetworkContracts, owner: string): Promise<ClusterName[]> {
  const registrations = await pastRegistrations(network, owner);
  const lists = new Map(registrations.map(({ operatorIds }) => [operatorIds.join(), operatorIds]));
  return Array.from(lists.values(), (operatorIds) => ({ owner, operatorIds }));
}

/** Without operator ids, the owner's only cluster. */
export async function chooseCluster(
  network: NetworkContracts,
  owner: string,
  operatorIds?: number[],
): Promise<ClusterName> {
  if (operatorIds) return { owner, operatorIds };
  const [only, ...others] = await clustersOf(network, owner);
  if (only === undefined) throw new UserError(`${owner} has no cluster`);
  if (others.length === 0) return only;
  const choices = [only, ...others].map((cluster) => cluster.operatorIds.join());
  throw new UserError(`${owner} has several clusters; choose one with --operators ${choices.join(" or ")}`);
}

/** Sorts validators into their clusters. With `operatorIds` it reads no logs, and takes those elsewhere as missing. */
export async function locateValidators(
  network: NetworkContracts,
  owner: string,
  publicKeys: readonly string[],
  operatorIds?: number[],
): Promise<{ groups: (ClusterName & { publicKeys: string[] })[]; missing: string[] }> {
  const homes = await requestEach(publicKeys, (key) => network.contract.getValidatorClusterId(owner, key));
  const keysByHome = Map.groupBy(publicKeys, (_, at) => homes[at]);
  const isAnyKnown = homes.some((home) => home !== ZeroHash);
  const clusters = operatorIds ? [{ owner, operatorIds }] : isAnyKnown ? await clustersOf(network, owner) : [];
  const groups = clusters.flatMap((cluster) => {
    const keys = keysByHome.get(toHex(clusterId(owner, cluster.operatorIds)));
    return keys ? [{ ...cluster, publicKeys: keys }] : [];
  });
  const located = new Set(groups.flatMap((group) => group.publicKeys));
  return { groups, missing: publicKeys.filter((key) => !located.has(key)) };
}
