import { AbiCoder, getBytes } from "ethers";
import { required } from "../../../core/common/errors.js";
import type { Block } from "../../../io/chain/beacon/blocks.js";
import { executionBlockAt, withdrawalsOnTheirWay } from "../../../io/chain/beacon/payloads.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import { viewKeys, type PoolBeacon } from "../../../io/chain/pool/beacon-view.js";
import {
  depositsFor,
  KeyState,
  poolVersion,
  readKeys,
  type Pool,
  type PoolKey,
} from "../../../io/chain/pool/contracts.js";
import type { Registry } from "../../../io/registry/registry.js";
import { standingOf, type Verdict } from "./standing.js";

/** As the contract's `PoolReport`. Amounts are wei. */
export interface PoolReport {
  blockNumber: number;
  beaconBalance: bigint;
  deposited: bigint;
  vaultIncome: bigint;
  slashedStake: bigint;
  confirmed: number[];
  rejected: number[];
  exited: number[];
}

const GWEI = 10n ** 9n;
/** Of each kind; the rest follow in the next report. It bounds the gas, and members must agree on it, so no estimate sets it. */
export const MOST_VERDICTS = 64;
const LONGEST_GAP_SLOTS = 256;

export function encodePoolReport(it: PoolReport): Uint8Array {
  const fields = [
    it.blockNumber,
    it.beaconBalance,
    it.deposited,
    it.vaultIncome,
    it.slashedStake,
    it.confirmed,
    it.rejected,
    it.exited,
  ];
  return getBytes(
    AbiCoder.defaultAbiCoder().encode(
      ["(uint64,uint256,uint256,uint256,uint256,uint32[],uint32[],uint32[])"],
      [fields],
    ),
  );
}

/** The state of the last block is used, not that of the slot: a block that the beacon node lacks then cannot pass unseen. */
async function lastBlockBy(beacon: PoolBeacon, latest: number): Promise<Block> {
  for (let slot = latest; slot > Math.max(latest - LONGEST_GAP_SLOTS, 0); slot--) {
    const block = await beacon.block(slot);
    if (block) return block.message;
  }
  throw new IncompleteError(`the beacon node has no block in the slots up to ${latest}`);
}

export interface PoolSources {
  pool: Pool;
  beacon: PoolBeacon;
  registry: Pick<Registry, "head" | "validator">;
}

/** Every key that has had a deposit. Closed ones too, since they can still have a balance, and may have been closed wrongly. */
async function usedKeys(pool: Pool, blockTag: number, deposited: bigint): Promise<PoolKey[]> {
  const keys = (await readKeys(pool, blockTag)).filter(({ state }) => state >= KeyState.OnTrial);
  if (keys.flatMap(depositsFor).reduce((sum, gwei) => sum + gwei * GWEI, 0n) !== deposited)
    throw new IncompleteError("the execution node's keys of the pool do not add up to its deposits");
  return keys;
}

/** The pool at the start of a finalised epoch. Undefined if there is nothing that a report could change or allow. */
export async function observePool(
  { pool, beacon, registry }: PoolSources,
  epoch: number,
): Promise<PoolReport | undefined> {
  const block = await lastBlockBy(beacon, beacon.slots.firstSlotOf(epoch));
  const { blockNumber: blockTag } = await executionBlockAt(beacon, block);
  const { token, queue, provider, addresses } = pool;
  if (blockTag <= (await token.reportedBlock()) || (await provider.getCode(addresses.wrapper, blockTag)) === "0x")
    return undefined;
  const { deposited, collected } = await token.counters({ blockTag });
  const inVault = await provider.getBalance(addresses.vault, blockTag);
  const keys = await usedKeys(pool, blockTag, deposited);
  const atStake = [token.staked({ blockTag }), token.heldBack({ blockTag }), queue.waitingShares({ blockTag })];
  const isIdle = inVault === 0n && (await Promise.all(atStake)).every((it) => it === 0n);
  if (isIdle && keys.every(({ state }) => state > KeyState.Exiting)) return undefined;

  const publicKeys = keys.map(({ publicKey }) => publicKey);
  const view = await viewKeys(beacon, publicKeys, block.slot);
  const onTheirWay = keys.length > 0 ? await withdrawalsOnTheirWay(beacon, block) : [];
  const operators = await pool.registry.getOperators({ blockTag });
  const isServed = ({ operatorId, publicKey }: PoolKey): boolean => {
    const { clusterOwner } = required(operators[operatorId], "operator");
    if (BigInt(clusterOwner) === 0n) return true;
    if (registry.head.number < blockTag) throw new IncompleteError(`the registry has not reached block ${blockTag}`);
    return registry.validator(publicKey)?.owner === clusterOwner;
  };

  const totals = { beaconBalance: 0n, slashedStake: 0n };
  const verdicts: Record<Verdict, PoolKey[]> = { confirmed: [], rejected: [], exited: [] };
  for (const key of keys) {
    const seen = view(key.publicKey);
    const unpaid = onTheirWay.filter(({ validatorIndex }) => validatorIndex === seen.validator?.index);
    const { gwei, slashedGwei, verdict } = standingOf(key, seen, {
      ...{ beacon, epoch, vault: addresses.vault, isServed: () => isServed(key) },
      unpaidGwei: unpaid.reduce((sum, { amount }) => sum + amount, 0n),
    });
    totals.beaconBalance += gwei * GWEI;
    totals.slashedStake += slashedGwei * GWEI;
    if (verdict) verdicts[verdict].push(key);
  }
  // The first version cannot take a verdict back. Rejected keys go last, since they may wait long for their pardon.
  const lastOpen = (await poolVersion(pool)) > 1 ? KeyState.Rejected : KeyState.Exiting;
  const first = (some: PoolKey[]): number[] =>
    some
      .filter(({ state }) => state <= lastOpen)
      .sort((a, b) => Number(a.state === KeyState.Rejected) - Number(b.state === KeyState.Rejected))
      .slice(0, MOST_VERDICTS)
      .map(({ id }) => id);
  return {
    ...{ blockNumber: blockTag, deposited, vaultIncome: collected + inVault, ...totals },
    confirmed: first(verdicts.confirmed),
    rejected: first(verdicts.rejected),
    exited: first(verdicts.exited),
  };
}
