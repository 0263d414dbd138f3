// Who holds which share of which validator, read from any of the files that say so.
import type { SecretKey } from "@chainsafe/blst";
import { z } from "zod";
import { sharesByPosition } from "../../core/charon/check-lock.js";
import { lockSchema } from "../../core/charon/lock.js";
import { toHex } from "../../core/common/bytes.js";
import { UserError } from "../../core/common/errors.js";
import { keysharesSchema, type Keyshare } from "../../core/keys/keyshares.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { openProof, proofsSchema } from "../../core/keys/proof.js";
import { decryptShare, parseSharesData, type EncryptedShare } from "../../core/keys/shares.js";
import { quorum } from "../../core/protocol/committee.js";
import { readJson } from "../../io/files/json.js";
import { validate } from "../../io/files/validate.js";

export interface Sharing {
  publicKey: string;
  threshold: number;
  /** By the point at which each share lies. */
  shareKeys: Map<number, Uint8Array>;
}

function sharesOf({ sharesData, operators }: Keyshare): EncryptedShare[] {
  return parseSharesData(
    sharesData,
    operators.map(({ id }) => id),
  ).shares;
}

/** From a keyshares file, or a cluster lock. */
export function readSharings(file: string): Sharing[] {
  const content = readJson(file, z.record(z.string(), z.unknown(), "must be a keyshares file or a cluster lock"));
  if ("cluster_definition" in content) {
    const { cluster_definition, distributed_validators } = validate(file, lockSchema, content);
    const { threshold } = cluster_definition;
    return distributed_validators.map((it) => ({
      publicKey: it.distributed_public_key,
      threshold,
      shareKeys: sharesByPosition(it),
    }));
  }
  return validate(file, keysharesSchema, content).map((keyshare) => ({
    publicKey: toHex(keyshare.publicKey),
    threshold: quorum(keyshare.operators.length),
    shareKeys: new Map(sharesOf(keyshare).map(({ operatorId, publicKey }) => [operatorId, publicKey])),
  }));
}

/** One operator's share of each validator in a keyshares or proofs file, in the file's order. */
export function readOwnShares(file: string, key: OperatorPrivateKey): { publicKey: string; secret: SecretKey }[] {
  const content = readJson(file, z.unknown());
  const own = key.publicKey.toString();
  const found = Array.isArray(content)
    ? validate(file, proofsSchema, content).map((proofs) => ({
        validator: proofs[0]?.validator ?? new Uint8Array(),
        secret: proofs.map((proof) => openProof(key, proof)).find(Boolean),
      }))
    : validate(file, keysharesSchema, content).map((keyshare) => {
        const share = sharesOf(keyshare)[keyshare.operators.findIndex((it) => it.key.toString() === own)];
        return { validator: keyshare.publicKey, secret: share && decryptShare(key, share) };
      });
  return found.map(({ validator, secret }) => {
    if (!secret) throw new UserError(`${file}: has no share of ${toHex(validator)} that this operator key opens`);
    return { publicKey: toHex(validator), secret };
  });
}
