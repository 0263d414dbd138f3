// Whether the blocks of the pool's validators paid its vault. No contract can see that, and an operator chooses the address.
import { toHex } from "../../core/common/bytes.js";
import type { EpochRange } from "../../core/rewards/calendar.js";
import { blockFrom, childOf, parentOf, type Block } from "../../io/chain/beacon/blocks.js";
import { bidOf, hasBid, isFull, isSelfBuilt, payloadOf } from "../../io/chain/beacon/payloads.js";
import { readExecution } from "../../io/chain/execution/block-income.js";
import type { PoolBeacon } from "../../io/chain/pool/beacon-view.js";
import { KeyState, type Pool, type PoolKey } from "../../io/chain/pool/contracts.js";

export interface WrongFeeRecipient {
  slot: number;
  validator: string;
  /** In the pool's registry. */
  operatorId: number;
  recipient: string;
}

/** Whom the block paid, if not the vault. */
export async function otherRecipient(
  { provider, addresses }: Pool,
  beacon: PoolBeacon,
  block: Block,
): Promise<string | undefined> {
  const vault = addresses.vault.toLowerCase();
  if (hasBid(block) && !isSelfBuilt(block)) {
    const recipient = toHex(bidOf(block).feeRecipient);
    return recipient === vault ? undefined : recipient;
  }
  const child = hasBid(block) ? await childOf(beacon, block) : block;
  if (!child || !isFull(block, child)) return undefined;
  const payload = await payloadOf(beacon, block);
  const recipient = toHex(payload.feeRecipient);
  if (recipient === vault) return undefined;
  if (payload.transactions.length === 0) return recipient;
  // A builder keeps the tips and pays in its last transaction. An operator could do the same with a token sum.
  const { reward, tips } = await readExecution(provider, toHex(payload.blockHash), vault);
  return reward > 0n && reward >= tips / 2n ? undefined : recipient;
}

/** The pool's blocks in those epochs, and those of them that paid another address, oldest first. */
export async function checkFeeRecipients(
  { pool, beacon, keys }: { pool: Pool; beacon: PoolBeacon; keys: readonly PoolKey[] },
  { firstEpoch, lastEpoch }: EpochRange,
): Promise<{ blocks: number; wrong: WrongFeeRecipient[] }> {
  const staked = keys.filter(({ state }) => state >= KeyState.Staked && state <= KeyState.Exited);
  const byKey = new Map(staked.map((key) => [key.publicKey, key]));
  const byIndex = new Map(
    (await beacon.validators([...byKey.keys()])).map((it) => [it.index, byKey.get(it.publicKey)]),
  );
  const found = { blocks: 0, wrong: [] as WrongFeeRecipient[] };
  if (byIndex.size === 0) return found;

  const [first, end] = [Math.max(beacon.slots.firstSlotOf(firstEpoch), 1), beacon.slots.firstSlotOf(lastEpoch + 1)];
  // By parent roots, so that a block which the beacon node lacks cannot pass for a missed slot.
  for (let block = await blockFrom(beacon, end); block.slot >= first; block = await parentOf(beacon, block)) {
    const key = block.slot < end ? byIndex.get(block.proposerIndex) : undefined;
    if (!key) continue;
    found.blocks++;
    const recipient = await otherRecipient(pool, beacon, block);
    if (recipient !== undefined)
      found.wrong.unshift({ slot: block.slot, validator: key.publicKey, operatorId: key.operatorId, recipient });
  }
  return found;
}
