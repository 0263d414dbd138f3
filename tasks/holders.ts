// Who holds each power over a deployment's contracts.
import { getAddress, id, ZeroHash, type BaseContract } from "ethers";
import { readHeader } from "../relayer/io/chain/execution/header.js";
import { LogReader } from "../relayer/io/chain/execution/log-reader.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { poolOf } from "../relayer/io/chain/pool/contracts.js";
import type { BraidPool, QuorumOracle } from "../typechain/index.js";
import { timelockOf } from "./operation.js";
import { oracleContracts } from "./oracle-contracts.js";

export const POOL_ROLES = {
  governance: ZeroHash,
  maintainer: id("MAINTAINER_ROLE"),
  pause: id("PAUSE_ROLE"),
  unpause: id("UNPAUSE_ROLE"),
};
const TIMELOCK_ROLES = {
  proposer: id("PROPOSER_ROLE"),
  canceller: id("CANCELLER_ROLE"),
  executor: id("EXECUTOR_ROLE"),
};
const ROLE_GRANTED = id("RoleGranted(bytes32,address,address)");

type Owned = Pick<QuorumOracle, "owner" | "pendingOwner" | "transferOwnership" | "acceptOwnership">;

export interface Ownership {
  name: string;
  contract: Owned;
  owner: string;
  /** The zero address if there is no offer. */
  pendingOwner: string;
}

/** Of the contracts that change hands in two steps. The pool has roles instead. */
export function ownerships(network: NetworkContracts): Promise<Ownership[]> {
  const all: Record<string, Owned> = {
    network: network.contract,
    ...(network.deployment.oracle !== undefined && oracleContracts(network)),
  };
  return Promise.all(
    Object.entries(all).map(async ([name, contract]) => {
      return { name, contract, owner: await contract.owner(), pendingOwner: await contract.pendingOwner() };
    }),
  );
}

/** No contract lists a role's holders, so they are those who were ever granted it and have it still. */
async function roleHolders(
  { provider }: NetworkContracts,
  contract: Pick<BraidPool, "hasRole"> & Pick<BaseContract, "getAddress">,
  { roles, firstBlock, prefix }: { roles: Record<string, string>; firstBlock: number; prefix: string },
): Promise<Record<string, string[]>> {
  const reader = new LogReader(
    { address: await contract.getAddress(), topics: [[ROLE_GRANTED]] },
    { longestSpan: 100_000 },
  );
  const ranges = await provider.onOneEndpoint(async (rpc) =>
    Array.fromAsync(reader.ranges(rpc, firstBlock, (await readHeader(rpc, "latest")).number)),
  );
  const grants = ranges.flatMap(({ logs }) => logs.map(({ topics }) => topics));
  const holders: Record<string, string[]> = {};
  for (const [name, role] of Object.entries(roles)) {
    const granted = new Set(
      grants.flatMap(([, it, account = ""]) => (it === role ? getAddress(account.slice(-40)) : [])),
    );
    const held: string[] = (holders[`${prefix} ${name}`] = []);
    for (const account of granted) if (await contract.hasRole(role, account)) held.push(account);
  }
  return holders;
}

/** The timelock is created just before the network's first block, unless its deployment was cut off in between. */
const TIMELOCK_LEAD_BLOCKS = 1_000_000;

export async function holdersOf(network: NetworkContracts): Promise<Record<string, string[]>> {
  const { deployment, provider } = network;
  const owners = (await ownerships(network)).map(({ name, owner }): [string, string[]] => [`${name} owner`, [owner]]);
  const firstBlock = Math.max(deployment.firstBlock - TIMELOCK_LEAD_BLOCKS, 0);
  const pool = deployment.pool && poolOf(deployment, provider);
  return {
    ...Object.fromEntries(owners),
    ...(deployment.oracle !== undefined && {
      "distributor guardian": [await oracleContracts(network).distributor.guardian()],
    }),
    ...(pool && (await roleHolders(network, pool.token, { ...pool.addresses, roles: POOL_ROLES, prefix: "pool" }))),
    ...(pool && { "pool treasury": [await pool.registry.treasury()] }),
    ...(await roleHolders(network, timelockOf(network), { roles: TIMELOCK_ROLES, firstBlock, prefix: "timelock" })),
  };
}
