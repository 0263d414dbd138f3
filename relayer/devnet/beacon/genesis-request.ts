import { PublicKey } from "@chainsafe/blst";
import { MIN_ACTIVATION_BALANCE } from "@lodestar/params";
import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { hexBytes, integer } from "../../core/common/fields.js";

const MOST_VALIDATORS = 20_000;
const LARGEST_BALANCE_GWEI = 1e15;

function isPublicKey(bytes: Uint8Array): boolean {
  try {
    PublicKey.fromBytes(bytes, true);
    return true;
  } catch {
    return false;
  }
}

const validator = z.strictObject({
  publicKey: hexBytes(48).refine(isPublicKey, "is not a BLS public key"),
  withdrawalCredentials: hexBytes(32),
  balanceGwei: integer(MIN_ACTIVATION_BALANCE, LARGEST_BALANCE_GWEI).default(MIN_ACTIVATION_BALANCE),
});

/** The body of `POST /dev/v1/genesis`. */
export const genesisRequest = z.strictObject({
  genesisTime: integer(1, 2 ** 32 - 1),
  validators: z
    .array(z.unknown())
    .max(MOST_VALIDATORS, `must list at most ${MOST_VALIDATORS}`)
    .pipe(z.array(validator))
    .refine((all) => new Set(all.map(({ publicKey }) => toHex(publicKey))).size === all.length, {
      error: "lists a public key twice",
      when: ({ issues }) => issues.length === 0,
    }),
});

export interface GenesisReply {
  genesisTime: number;
  genesisValidatorsRoot: string;
  validators: { index: number; publicKey: string }[];
}
