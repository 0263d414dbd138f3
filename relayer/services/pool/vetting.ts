// A maintainer's checks on a key before the pool spends anything on it.
import { ClusterOwner__factory, DevDepositContract__factory } from "../../../typechain/index.js";
import { equalBytes, fromHex, toBareHex, toHex } from "../../core/common/bytes.js";
import { errorMessage, required } from "../../core/common/errors.js";
import { addressCredentials, type SignedDeposit } from "../../core/keys/deposit.js";
import { checkSharesData } from "../../core/keys/keyshares.js";
import { parseSharesData } from "../../core/keys/shares.js";
import { executionBlockAt } from "../../io/chain/beacon/payloads.js";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { fateOf, isSignedDeposit, viewKeys, type PoolBeacon } from "../../io/chain/pool/beacon-view.js";
import { TRIAL_DEPOSIT_GWEI, type Pool, type PoolKey } from "../../io/chain/pool/contracts.js";

export type Vetting = { fault: string } | { depositRoot: string; sharesData: string };

/** The root pins the deposits: if there is one more by the time the transaction runs, it fails. */
async function earlierDeposits(
  { registry, provider }: Pool,
  beacon: PoolBeacon,
  key: string,
): Promise<{ depositRoot: string; credentials: Uint8Array | undefined }> {
  const contract = DevDepositContract__factory.connect(await registry.DEPOSIT_CONTRACT(), provider);
  const head = required(await beacon.block("head"), "head block").message;
  const { validator, queued } = (await viewKeys(beacon, [key], head.slot))(key);
  const { blockNumber: seen } = await executionBlockAt(beacon, head);
  const blockTag = await provider.getBlockNumber();
  const events = seen < blockTag ? await contract.queryFilter(contract.filters.DepositEvent(), seen + 1, blockTag) : [];
  const recent = events.flatMap(({ args }): SignedDeposit[] => {
    const amountGwei = Buffer.from(fromHex(args.amount)).readBigUInt64LE();
    const deposit = {
      publicKey: fromHex(key),
      withdrawalCredentials: fromHex(args.withdrawal_credentials),
      amountGwei,
      signature: fromHex(args.signature),
    };
    return args.pubkey === key ? [deposit] : [];
  });
  const credentials = fateOf({ validator, queued: [...queued, ...recent] }, beacon)?.credentials;
  return { depositRoot: await contract.get_deposit_root({ blockTag }), credentials };
}

/** A key's shares are public before it is registered, and nodes ignore shares that another registration had first. */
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

export async function vetKey(
  { pool, beacon, network }: { pool: Pool; beacon: PoolBeacon; network: NetworkContracts },
  key: PoolKey,
): Promise<Vetting> {
  const { registry, provider, addresses } = pool;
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
    const operators = (await ClusterOwner__factory.connect(owner, provider).committee()).map((id) => ({
      id: Number(id),
    }));
    try {
      checkSharesData({ publicKey, operators, owner, nonce: Number(position), sharesData: fromHex(sharesData) });
    } catch (error) {
      return { fault: `its shares are wrong: ${errorMessage(error)}` };
    }
    const { shares } = parseSharesData(
      fromHex(sharesData),
      operators.map(({ id }) => id),
    );
    if (
      await isCopied(
        network,
        shares.map((share) => share.publicKey),
        key.addedIn,
      )
    )
      return { fault: "somebody has registered a copy of its shares" };
  }
  const { depositRoot, credentials } = await earlierDeposits(pool, beacon, key.publicKey);
  if (credentials && !equalBytes(credentials, withdrawalCredentials))
    return { fault: `an earlier deposit names the credentials ${toHex(credentials)}` };
  return { depositRoot, sharesData };
}
