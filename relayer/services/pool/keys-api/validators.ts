import { toHex } from "../../../core/common/bytes.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import { executionBlockAt, type ExecutionBlock, type PayloadSource } from "../../../io/chain/beacon/payloads.js";
import { HttpError } from "../../../io/http/server.js";
import type { PoolSnapshot } from "./store.js";

export type KeysBeacon = Pick<BeaconClient, "block" | "validators"> & PayloadSource;

export interface BeaconSnapshot extends ExecutionBlock {
  epoch: number;
  root: string;
  slot: number;
}

const CAN_EXIT = ["active_ongoing", "pending_initialized", "pending_queued"];

/** The finalised block. `root` is that of its state, and the execution block is the last that this state has taken in. */
export async function beaconSnapshot(beacon: KeysBeacon): Promise<BeaconSnapshot | undefined> {
  const block = (await beacon.block("finalized"))?.message;
  if (!block) return undefined;
  return {
    epoch: beacon.slots.epochOf(block.slot),
    root: toHex(block.stateRoot),
    slot: block.slot,
    ...(await executionBlockAt(beacon, block)),
  };
}

/** The oldest of an operator's validators that have not begun to exit. `percent` comes before `max_amount`. */
export async function oldestValidators(
  beacon: KeysBeacon | undefined,
  { block }: PoolSnapshot,
  keys: readonly string[],
  { percent, max_amount }: { percent?: number | undefined; max_amount?: number | undefined },
): Promise<{ validators: { validatorIndex: number; key: string }[]; clBlockSnapshot: BeaconSnapshot }> {
  if (!beacon) throw new HttpError(500, "Validators Registry is disabled. Check environment variables");
  const clBlockSnapshot = await beaconSnapshot(beacon);
  if (!clBlockSnapshot) throw new HttpError(425, "Too early response");
  if (block.blockNumber < clBlockSnapshot.blockNumber)
    throw new HttpError(500, "Last Execution Layer block number in our database older than last Consensus Layer");
  const all = (await beacon.validators(keys, clBlockSnapshot.slot)).filter(({ status }) => CAN_EXIT.includes(status));
  const count =
    percent === undefined && max_amount !== undefined ? max_amount : Math.ceil((all.length * (percent ?? 10)) / 100);
  return {
    validators: all.slice(0, count).map(({ index, publicKey }) => ({ validatorIndex: index, key: publicKey })),
    clBlockSnapshot,
  };
}
