// A cluster member's secp256k1 identity, which definitions give as an ENR.
import { ENR, SignableENR } from "@chainsafe/enr";
import { privateKeyFromRaw } from "@libp2p/crypto/keys";
import { SigningKey } from "ethers";
import { concatBytes, fromHex, toHex } from "../common/bytes.js";
import type { OperatorPrivateKey } from "../keys/operator-key.js";

/** Derived from the operator key, so there is nothing more to store or back up. */
export class NodeKey {
  readonly enr: string;
  readonly #key: SigningKey;

  constructor(operatorKey: OperatorPrivateKey) {
    const secret = operatorKey.derive("cluster identity");
    this.#key = new SigningKey(secret);
    this.enr = SignableENR.createFromPrivateKey(privateKeyFromRaw(secret)).encodeTxt();
  }

  /** Directly over the 32 bytes, with v as 0 or 1. */
  sign(digest: Uint8Array): string {
    const { r, s, yParity } = this.#key.sign(digest);
    return toHex(concatBytes([fromHex(r), fromHex(s), Uint8Array.of(yParity)]));
  }
}

/** Compressed, as hex. Throws unless `enr` is a node record that is signed by its key. */
export function enrKey(enr: string): string {
  try {
    return toHex(ENR.decodeTxt(enr).publicKey);
  } catch {
    throw new Error("is not a signed node record");
  }
}

export function isSignedByNode(enr: string, digest: Uint8Array, signature: string): boolean {
  try {
    return SigningKey.computePublicKey(SigningKey.recoverPublicKey(digest, signature), true) === enrKey(enr);
  } catch {
    return false;
  }
}
