// A maintainer's checks on a key before the pool spends anything on it.
import { ClusterOwner__factory } from "../../../typechain/index.js";
import { equalBytes, fromHex, toBareHex, toHex } from "../../core/common/bytes.js";
import { errorMessage, required } from "../../core/common/errors.js";
import { addressCredentials } from "../../core/keys/deposit.js";
import { checkSharesData } from "../../core/keys/keyshares.js";
import { OperatorPublicKey } from "../../core/keys/operator-key.js";
import { checkProofs } from "../../core/keys/proof.js";
import { parseSharesData } from "../../core/keys/shares.js";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { isSignedDeposit, type PoolBeacon } from "../../io/chain/pool/beacon-view.js";
import { poolVersion, TRIAL_DEPOSIT_GWEI, type Pool, type PoolKey } from "../../io/chain/pool/contracts.js";
import type { Registry } from "../../io/registry/registry.js";
import { earlierDeposits } from "./earlier-deposits.js";
import { splitProofs } from "./proven-shares.js";

export type Vetting = { fault: string } | { depositRoot: string; sharesData: string };

export interface VettingParts {
  pool: Pool;
  beacon: PoolBeacon;
  network: NetworkContracts;
  /** What the nodes make of the network's events, as of its head. */
  readRegistry: () => Promise<Pick<Registry, "operator" | "validator">>;
  /** Whether a distributed key must come with its ceremony's proofs. */
  requireProofs?: boolean;
}

/** A key's shares are public before it is registered, and Braid 0.1 ignores shares that another registration had first. */
function isCopied(
  { provider, deployment, contract }: NetworkContracts,
  shareKeys: readonly Uint8Array[],
  since: number,
): Promise<boolean> {
  const topics = [[contract.interface.getEvent("ValidatorAdded").topicHash]];
  return provider.onOneEndpoint(async (rpc) => {
    const { number: head } = await readHeader(rpc, "latest");
    for await (const { logs } of new LogReader({ address: deployment.network, topics }).ranges(rpc, since, head)) {
      if (logs.some(({ data }) => shareKeys.some((key) => data.includes(toBareHex(key))))) return true;
    }
    return false;
  });
}

/** Why the committee might not serve the key, if it might not. */
async function servingFault(
  { pool, network, readRegistry, requireProofs }: VettingParts,
  key: PoolKey,
  { owner, nonce, data }: { owner: string; nonce: number; data: Uint8Array },
): Promise<string | undefined> {
  const operatorIds = (await ClusterOwner__factory.connect(owner, pool.provider).committee()).map(Number);
  const [publicKey, registry] = [fromHex(key.publicKey), await readRegistry()];
  const holder = registry.validator(key.publicKey)?.owner;
  if (holder !== undefined) return `${holder} has registered it on the network`;
  const keyless = operatorIds.find((id) => required(registry.operator(id), `operator ${id}`).key === undefined);
  if (keyless !== undefined) return `operator ${keyless} of its committee has no usable key`;

  // The first version would hand the proofs to the network as part of the shares.
  const { sharesData, proofs } =
    (await poolVersion(pool)) > 1
      ? splitProofs(data, { publicKey, owner, operatorIds })
      : { sharesData: data, proofs: undefined };
  const operators = operatorIds.map((id) => ({
    id,
    key: OperatorPublicKey.fromString(required(registry.operator(id)?.key, "operator key")),
  }));
  try {
    checkSharesData({ publicKey, operators, owner, nonce, sharesData });
    if (proofs) checkProofs(proofs, operators);
  } catch (error) {
    return `its shares are wrong: ${errorMessage(error)}`;
  }
  // A copy does no harm to a ceremony's shares, whose ciphertexts name their validator.
  if (proofs) return undefined;
  if (requireProofs) return "it comes without its ceremony's proofs";
  const shareKeys = parseSharesData(sharesData, operatorIds).shares.map((share) => share.publicKey);
  return (await isCopied(network, shareKeys, key.addedIn)) ? "somebody has registered a copy of its shares" : undefined;
}

export async function vetKey(parts: VettingParts, key: PoolKey): Promise<Vetting> {
  const { pool, beacon } = parts;
  const { registry, addresses } = pool;
  const [publicKey, withdrawalCredentials] = [fromHex(key.publicKey), addressCredentials(addresses.vault)];
  const deposit = {
    publicKey,
    withdrawalCredentials,
    amountGwei: TRIAL_DEPOSIT_GWEI,
    signature: fromHex(key.signature),
  };
  if (!isSignedDeposit(deposit, beacon))
    return { fault: "its signature is not on a deposit of 1 ETH to the pool's vault" };

  const [event] = await registry.queryFilter(registry.filters.KeyAdded(key.id), key.addedIn, key.addedIn);
  const { sharesData, position } = required(event, `log of key ${key.id}`).args;
  const { clusterOwner: owner } = await registry.getOperator(key.operatorId);
  if (BigInt(owner) !== 0n) {
    const fault = await servingFault(parts, key, { owner, nonce: Number(position), data: fromHex(sharesData) });
    if (fault !== undefined) return { fault };
  }
  const { depositRoot, credentials } = await earlierDeposits(pool, beacon, key.publicKey);
  if (credentials && !equalBytes(credentials, withdrawalCredentials))
    return { fault: `an earlier deposit names the credentials ${toHex(credentials)}` };
  return { depositRoot, sharesData };
}
