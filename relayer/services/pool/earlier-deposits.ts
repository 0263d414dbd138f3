// A key's first deposit fixes its withdrawal address, so every deposit that the chains know of for it matters.
import { DevDepositContract__factory, type DevDepositContract } from "../../../typechain/index.js";
import { fromHex, toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { SignedDeposit } from "../../core/keys/deposit.js";
import { executionBlockAt } from "../../io/chain/beacon/payloads.js";
import { IncompleteError } from "../../io/chain/incomplete.js";
import { fateOf, isSignedDeposit, viewKeys, type PoolBeacon } from "../../io/chain/pool/beacon-view.js";
import type { Pool } from "../../io/chain/pool/contracts.js";

/** How far back to look for a deposit by which to test the beacon node's queue. */
const RECENT_BLOCKS = 1000;

async function depositsIn(contract: DevDepositContract, first: number, last: number): Promise<SignedDeposit[]> {
  const events = first <= last ? await contract.queryFilter(contract.filters.DepositEvent(), first, last) : [];
  return events.map(({ args }) => ({
    publicKey: fromHex(args.pubkey),
    withdrawalCredentials: fromHex(args.withdrawal_credentials),
    amountGwei: Buffer.from(fromHex(args.amount)).readBigUInt64LE(),
    signature: fromHex(args.signature),
  }));
}

/** The root pins the deposits: if there is one more by the time the transaction runs, it fails. */
export async function earlierDeposits(
  { registry, provider }: Pool,
  beacon: PoolBeacon,
  key: string,
): Promise<{ depositRoot: string; credentials: Uint8Array | undefined }> {
  const contract = DevDepositContract__factory.connect(await registry.DEPOSIT_CONTRACT(), provider);
  const head = required(await beacon.block("head"), "head block").message;
  const { blockNumber: seen } = await executionBlockAt(beacon, head);
  const blockTag = await provider.getBlockNumber();
  if (blockTag < seen) throw new IncompleteError("the execution node is behind the beacon node");

  // The queue is in order, so one that is empty or cut short lacks the latest deposit.
  const known = await depositsIn(contract, Math.max(seen - RECENT_BLOCKS, 0), seen);
  const latest = known.findLast((deposit) => isSignedDeposit(deposit, beacon));
  const view = await viewKeys(beacon, latest ? [key, toHex(latest.publicKey)] : [key], head.slot);
  if (latest && !fateOf(view(toHex(latest.publicKey)), beacon))
    throw new IncompleteError(`the beacon node does not show the deposit for ${toHex(latest.publicKey)}`);

  const { validator, queued } = view(key);
  const recent = (await depositsIn(contract, seen + 1, blockTag)).filter((it) => toHex(it.publicKey) === key);
  const credentials = fateOf({ validator, queued: [...queued, ...recent] }, beacon)?.credentials;
  return { depositRoot: await contract.get_deposit_root({ blockTag }), credentials };
}
