import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { concatBytes, equalBytes, fromHex, toHex } from "../../core/common/bytes.js";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import { depositDataSchema } from "../../core/keys/deposit.js";
import { keysharesSchema, type Keyshare } from "../../core/keys/keyshares.js";
import { checkProofs, proofsSchema, type SignedProof } from "../../core/keys/proof.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import { demand } from "../../core/rounds/protocol.js";
import { judge, type AbortEvidence } from "../../core/rounds/session.js";
import { readJson } from "../../io/files/json.js";
import { fileError } from "../../io/files/text.js";
import { FILES } from "./output.js";
import { protocolOf, readRequest } from "./request.js";
import { holdersOf } from "./terms.js";
import { evidenceSchema, evidenceToJson } from "./wire.js";

export interface VerifiedValidator {
  publicKey: string;
  owner: string;
  nonce: number;
  operatorIds: number[];
  deposit: { withdrawalCredentials: string; amountGwei: bigint; chain: string } | undefined;
}

function matchProofs({ publicKey, owner, operators, sharesData }: Keyshare, proofs: readonly SignedProof[]): void {
  checkProofs(proofs, operators);
  const first = required(proofs[0], "proof");
  demand(
    equalBytes(first.validator, publicKey) && equalBytes(first.owner, fromHex(owner)),
    "is for another validator or owner",
  );
  const shares = concatBytes([...proofs.map((it) => it.sharePublicKey), ...proofs.map((it) => it.ciphertext)]);
  demand(equalBytes(shares, sharesData.subarray(-shares.length)), "has other shares than the keyshares file");
}

function verifyFiles(folder: string): VerifiedValidator[] {
  const [proofsFile, depositFile] = [join(folder, FILES.proofs), join(folder, FILES.deposits)];
  const keyshares = readJson(join(folder, FILES.keyshares), keysharesSchema);
  const proofs = readJson(proofsFile, proofsSchema);
  const deposits = existsSync(depositFile) ? readJson(depositFile, depositDataSchema) : undefined;
  if (proofs.length !== keyshares.length)
    throw new UserError(`${proofsFile}: has not as many validators as the keyshares file`);
  const keysOf = (all: { publicKey: Uint8Array }[]): string => all.map(({ publicKey }) => toHex(publicKey)).join();
  if (deposits && keysOf(deposits) !== keysOf(keyshares))
    throw new UserError(`${depositFile}: is for other validators than the keyshares file`);

  return keyshares.map((keyshare, at) => {
    const { publicKey, owner, nonce, operators } = keyshare;
    try {
      matchProofs(keyshare, proofs[at] ?? []);
    } catch (error) {
      throw new UserError(`${proofsFile}: validator ${toHex(publicKey)}: ${errorMessage(error)}`);
    }
    const signed = deposits?.[at];
    const deposit = signed && {
      withdrawalCredentials: toHex(signed.withdrawalCredentials),
      amountGwei: signed.amountGwei,
      chain: signed.chain.name,
    };
    return { publicKey: toHex(publicKey), owner, nonce, operatorIds: operators.map(({ id }) => id), deposit };
  });
}

/** Checks every file of a ceremony's folder, Braid's or ssv-dkg's, and that the files agree. */
export function verifyFolder(folder: string): VerifiedValidator[] {
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch (error) {
    throw fileError(folder, error);
  }
  if (names.includes("FAILED")) throw new UserError(`${folder}: its ceremony failed while it wrote these files`);
  const parts = names
    .filter((name) => /^\d+-0x[0-9a-f]{96}$/i.test(name))
    .flatMap((name) => verifyFiles(join(folder, name)));
  if (parts.length > 0 && !names.includes(FILES.keyshares)) return parts;

  const combined = verifyFiles(folder);
  const textOf = (all: VerifiedValidator[]): string =>
    JSON.stringify(all, (_key, it: unknown) => (typeof it === "bigint" ? String(it) : it));
  if (parts.length > 0 && textOf(parts) !== textOf(combined))
    throw new UserError(`${folder}: the combined files differ from those of the validators`);
  return combined;
}

export function evidenceFile(request: string, evidence: AbortEvidence): object {
  return { version: 1, request, ...evidenceToJson(evidence) };
}

/** Whom a file of evidence convicts. It proves that the holder of that key cheated, whoever the id stands for. */
export function verifyEvidence(file: string): ShareHolder & { reason: string } {
  const schema = evidenceSchema.extend({
    version: z.literal(1, "this release reads evidence of version 1"),
    request: z.string(),
  });
  const { request, ...evidence } = readJson(file, schema);
  const plan = readRequest(request);
  const abort = judge(plan.ceremony, protocolOf(plan), evidence);
  const culprit = holdersOf(plan.terms).find(({ id }) => abort?.culprits.includes(id));
  if (!abort || !culprit) throw new UserError(`${file}: it shows no cheating`);
  return { ...culprit, reason: abort.reason };
}
