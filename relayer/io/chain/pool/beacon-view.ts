// What the beacon chain knows of some keys at one slot: their validators, and their deposits that are still queued.
import { z } from "zod";
import { fromHex } from "../../../core/common/bytes.js";
import { depositSigningRoot, type SignedDeposit } from "../../../core/keys/deposit.js";
import { verifySignature } from "../../../core/keys/threshold.js";
import type { BeaconClient } from "../beacon/client.js";
import { hexOf, parseReply } from "../beacon/http.js";
import type { PayloadSource } from "../beacon/payloads.js";
import type { ValidatorState } from "../beacon/types.js";

export type PoolBeacon = PayloadSource &
  Pick<BeaconClient, "finalityCheckpoints" | "genesis" | "request" | "validators">;

export interface KeyView {
  validator: ValidatorState | undefined;
  /** Oldest first. */
  queued: SignedDeposit[];
}

const queueSchema = z.object({
  data: z.array(
    z.object({ pubkey: hexOf(48), withdrawal_credentials: hexOf(32), amount: z.coerce.bigint(), signature: hexOf(96) }),
  ),
});

export async function viewKeys(
  beacon: PoolBeacon,
  keys: readonly string[],
  slot: number,
): Promise<(key: string) => KeyView> {
  const validators = new Map((await beacon.validators(keys, slot)).map((it) => [it.publicKey, it]));
  const path = `/eth/v1/beacon/states/${slot}/pending_deposits`;
  const queue =
    keys.length === 0
      ? []
      : await beacon.request(
          path,
          undefined,
          async (reply) => parseReply(queueSchema, await reply.json(), "deposits").data,
        );
  const byKey = Map.groupBy(queue, ({ pubkey }) => pubkey);
  return (key) => ({
    validator: validators.get(key),
    queued: (byKey.get(key) ?? []).map(({ withdrawal_credentials, amount, signature }) => {
      return {
        publicKey: fromHex(key),
        withdrawalCredentials: fromHex(withdrawal_credentials),
        amountGwei: amount,
        signature: fromHex(signature),
      };
    }),
  });
}

export function isSignedDeposit(deposit: SignedDeposit, { genesis }: Pick<PoolBeacon, "genesis">): boolean {
  return verifySignature(
    deposit.publicKey,
    depositSigningRoot(deposit, fromHex(genesis.forkVersion)),
    deposit.signature,
  );
}

/**
 * The credentials that the key has or will get, and the queued deposits that will add to it. The chain drops deposits for a new
 * key until one is well signed. That one fixes the credentials, and every later one adds to it, whatever it says.
 */
export function fateOf(
  { validator, queued }: KeyView,
  beacon: Pick<PoolBeacon, "genesis">,
): { credentials: Uint8Array; queued: SignedDeposit[] } | undefined {
  const first = validator ? 0 : queued.findIndex((deposit) => isSignedDeposit(deposit, beacon));
  const credentials = validator ? fromHex(validator.withdrawalCredentials) : queued[first]?.withdrawalCredentials;
  return credentials && { credentials, queued: queued.slice(first) };
}
