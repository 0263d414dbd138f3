// Who has which duty in the benchmark, as on a chain of a million validators.
import { PTC_SIZE, SLOTS_PER_EPOCH } from "@lodestar/params";
import { sha256 } from "../../relayer/core/common/bytes.js";

export const [COMMITTEES, COMMITTEE_LENGTH] = [64, 488];

/** Every validator attests once an epoch, in a slot that changes with the epoch. */
export function attestationSlot(index: number, epoch: number): number {
  return epoch * SLOTS_PER_EPOCH + ((index + 7 * epoch) % SLOTS_PER_EPOCH);
}

export function attestsIn(index: number, slot: number): boolean {
  return attestationSlot(index, Math.floor(slot / SLOTS_PER_EPOCH)) === slot;
}

/** A slot's payload committee is drawn from its attesters. */
export function attestsToPayload(index: number, slot: number): boolean {
  const lot = Buffer.from(sha256(Buffer.from(`${index}/${slot}`))).readUInt32LE();
  return attestsIn(index, slot) && lot % (COMMITTEES * COMMITTEE_LENGTH) < PTC_SIZE;
}
