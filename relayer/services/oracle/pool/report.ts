import { AbiCoder, getBytes } from "ethers";
import { toHex } from "../../../core/common/bytes.js";
import { addressCredentials } from "../../../core/keys/deposit.js";
import type { Block } from "../../../io/chain/beacon/blocks.js";
import { executionBlockAt, withdrawalsOnTheirWay } from "../../../io/chain/beacon/payloads.js";
import { IncompleteError } from "../../../io/chain/incomplete.js";
import { fateOf, viewKeys, type PoolBeacon } from "../../../io/chain/pool/beacon-view.js";
import { KeyState, readKeys, type Pool } from "../../../io/chain/pool/contracts.js";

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

/** The pool at the start of a finalised epoch. Undefined if there is nothing that a report could change or allow. */
export async function observePool(pool: Pool, beacon: PoolBeacon, epoch: number): Promise<PoolReport | undefined> {
  const block = await lastBlockBy(beacon, beacon.slots.firstSlotOf(epoch));
  const { blockNumber: blockTag } = await executionBlockAt(beacon, block);
  const { token, queue, provider, addresses } = pool;
  if (blockTag <= (await token.reportedBlock()) || (await provider.getCode(addresses.wrapper, blockTag)) === "0x")
    return undefined;
  const { deposited, collected } = await token.counters({ blockTag });
  const inVault = await provider.getBalance(addresses.vault, blockTag);
  const keys = (await readKeys(pool, blockTag)).filter(
    ({ state }) => state >= KeyState.OnTrial && state <= KeyState.Exiting,
  );
  if (
    keys.length === 0 &&
    inVault === 0n &&
    (await queue.waitingShares({ blockTag })) + (await token.heldBack({ blockTag })) === 0n
  )
    return undefined;

  const view = await viewKeys(
    beacon,
    keys.map(({ publicKey }) => publicKey),
    block.slot,
  );
  const onTheirWay = keys.length > 0 ? await withdrawalsOnTheirWay(beacon, block) : [];
  const ours = toHex(addressCredentials(addresses.vault));
  const totals = {
    blockNumber: blockTag,
    beaconBalance: 0n,
    deposited,
    vaultIncome: collected + inVault,
    slashedStake: 0n,
  };
  const verdicts: Record<"confirmed" | "rejected" | "exited", number[]> = { confirmed: [], rejected: [], exited: [] };
  for (const { id, publicKey, state } of keys) {
    const { validator } = view(publicKey);
    const fate = fateOf(view(publicKey), beacon);
    const isOurs = fate !== undefined && toHex(fate.credentials) === ours;
    if (state === KeyState.OnTrial) verdicts[isOurs ? "confirmed" : "rejected"].push(id);
    else if (!isOurs) throw new IncompleteError(`the beacon node does not show the pool's key ${publicKey}`);
    if (!isOurs) continue;
    // These are in neither the balance nor the vault, and would pass for a loss.
    const unpaid = onTheirWay.filter(({ validatorIndex }) => validatorIndex === validator?.index);
    const gwei = unpaid.reduce((sum, { amount }) => sum + amount, fate.gwei);
    totals.beaconBalance += gwei * GWEI;
    if (validator?.slashed && validator.withdrawableEpoch > epoch) totals.slashedStake += validator.balanceGwei * GWEI;
    if (state >= KeyState.Staked && gwei === 0n) verdicts.exited.push(id);
  }
  const first = (ids: number[]): number[] => ids.slice(0, MOST_VERDICTS);
  return {
    ...totals,
    confirmed: first(verdicts.confirmed),
    rejected: first(verdicts.rejected),
    exited: first(verdicts.exited),
  };
}
