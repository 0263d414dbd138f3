// The keyshares file of ssv-keys and ssv-dkg: what a staker hands to the contract, with the facts needed to check it.
import type { SecretKey } from "@chainsafe/blst";
import { z } from "zod";
import { equalBytes, toHex } from "../common/bytes.js";
import { errorMessage } from "../common/errors.js";
import { address, hexBytes, integer, parsedBy, text } from "../common/fields.js";
import { MAX_COMMITTEE_SIZE, quorum } from "../protocol/committee.js";
import { OperatorPublicKey } from "./operator-key.js";
import {
  checkOperatorIds,
  createSharesData,
  parseSharesData,
  verifyOwnership,
  type Ownership,
  type ShareHolder,
} from "./shares.js";
import { sharesMatchKey } from "./threshold.js";

const VERSION = "v1.2.0";

export interface Keyshare extends Ownership {
  publicKey: Uint8Array;
  /** In ascending order of id. */
  operators: ShareHolder[];
  sharesData: Uint8Array;
}

export const operatorKeyField = text.transform(parsedBy((key) => OperatorPublicKey.fromString(key)));

export const operatorSchema = z
  .object({ id: integer(1), operatorKey: operatorKeyField })
  .transform(({ id, operatorKey }): ShareHolder => ({ id, key: operatorKey }));

export function operatorsToJson(operators: readonly ShareHolder[]): object[] {
  return operators.map(({ id, key }) => ({ id, operatorKey: key.toString() }));
}

/** `[{id, operatorKey}]`, in any order; gives them sorted. */
export const operatorsSchema = z
  .array(z.unknown())
  .max(MAX_COMMITTEE_SIZE, `has more than ${MAX_COMMITTEE_SIZE} operators`)
  .pipe(z.array(operatorSchema))
  .transform(
    parsedBy((listed): ShareHolder[] => {
      const operators = listed.toSorted((a, b) => a.id - b.id);
      checkOperatorIds(operators.map(({ id }) => id));
      for (const sameKey of Map.groupBy(operators, ({ key }) => key.toString()).values()) {
        if (sameKey.length > 1)
          throw new Error(`operators ${sameKey.map(({ id }) => id).join(" and ")} have the same key`);
      }
      return operators;
    }),
  );

const itemSchema = z
  .object({
    data: z.object({
      ownerNonce: integer(),
      ownerAddress: address,
      publicKey: hexBytes(48),
      operators: operatorsSchema,
    }),
    payload: z.object({ publicKey: hexBytes(48), operatorIds: z.array(integer(1)), sharesData: hexBytes() }),
  })
  .transform(({ data, payload }, context): Keyshare => {
    const { ownerAddress: owner, ownerNonce: nonce, publicKey, operators } = data;
    const fault = (field: keyof typeof payload, message: string): never => {
      context.addIssue({ code: "custom", path: ["payload", field], message });
      return z.NEVER;
    };
    const ids = operators.map(({ id }) => id);
    if (!equalBytes(payload.publicKey, publicKey)) return fault("publicKey", "differs from data.publicKey");
    if (payload.operatorIds.join() !== ids.join()) {
      return fault("operatorIds", `must be the ids of data.operators in ascending order: ${ids.join(", ")}`);
    }
    const keyshare = { owner, nonce, publicKey, operators, sharesData: payload.sharesData };
    try {
      checkSharesData(keyshare);
    } catch (error) {
      return fault("sharesData", errorMessage(error));
    }
    return keyshare;
  });

/** Throws unless the owner's signature holds and the shares are those of the validator key. */
export function checkSharesData(
  keyshare: Omit<Keyshare, "operators"> & { operators: readonly { id: number }[] },
): void {
  const { publicKey, operators, owner, nonce } = keyshare;
  const { ownerSignature, shares } = parseSharesData(
    keyshare.sharesData,
    operators.map(({ id }) => id),
  );
  if (!verifyOwnership(publicKey, keyshare, ownerSignature)) {
    throw new Error(`the validator's signature is not for owner ${owner} with nonce ${nonce}`);
  }
  const shareKeys = new Map(shares.map((share) => [share.operatorId, share.publicKey]));
  if (!sharesMatchKey(shareKeys, quorum(shares.length), publicKey)) {
    throw new Error("the share public keys do not interpolate to the validator key");
  }
}

/** Older files hold one item at the top level. */
function wrapSingleItem(file: unknown): unknown {
  return typeof file === "object" && file !== null && "payload" in file ? { ...file, shares: [file] } : file;
}

/** Reads a keyshares file and checks all that can be checked without the operators' secrets. */
export const keysharesSchema = z
  .preprocess(
    wrapSingleItem,
    z.object({
      version: z
        .string()
        .regex(/^v1\.[0-2]\.\d+$/, `this release reads versions up to ${VERSION}`)
        .optional(),
      shares: z.array(itemSchema).min(1, "is empty"),
    }),
  )
  .transform(({ shares }, context) => {
    const seen = new Set<string>();
    shares.forEach(({ publicKey, owner, nonce }, at) => {
      for (const claim of [`validator ${toHex(publicKey)}`, `nonce ${nonce} of ${owner}`]) {
        if (seen.has(claim))
          context.addIssue({ code: "custom", path: ["shares", at], message: `${claim} is used twice` });
        seen.add(claim);
      }
    });
    return shares;
  });

export function splitKey(key: SecretKey, operators: ShareHolder[], ownership: Ownership): Keyshare {
  const sharesData = createSharesData(key, operators, ownership);
  return { ...ownership, publicKey: key.toPublicKey().toBytes(), operators, sharesData };
}

export function keysharesToJson(keyshares: readonly Keyshare[], createdAt: Date): object {
  const shares = keyshares.map(({ owner, nonce, publicKey, operators, sharesData }) => ({
    data: {
      ownerNonce: nonce,
      ownerAddress: owner,
      publicKey: toHex(publicKey),
      operators: operatorsToJson(operators),
    },
    payload: { publicKey: toHex(publicKey), operatorIds: operators.map(({ id }) => id), sharesData: toHex(sharesData) },
  }));
  return { version: VERSION, createdAt: createdAt.toISOString(), shares };
}

/** Its name in a ceremony's folder. */
export const KEYSHARES_FILE = "keyshares.json";
