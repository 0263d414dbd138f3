// A distributed key's shares as the pool stores them: the network's `sharesData`, and then perhaps each operator's signature
// on its proof from the ceremony. Those show that every member can decrypt its share, which nothing else can.
import { getBytes } from "ethers";
import { concatBytes } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { RSA_BYTES } from "../../core/keys/operator-key.js";
import type { SignedProof } from "../../core/keys/proof.js";
import { parseSharesData, sharesDataLength } from "../../core/keys/shares.js";

export function withProofs(sharesData: Uint8Array, proofs: readonly SignedProof[]): Uint8Array {
  return concatBytes([sharesData, ...proofs.map(({ signature }) => signature)]);
}

/** Data of any other length is given back whole, for the shares' own check to refuse. */
export function splitProofs(
  data: Uint8Array,
  { publicKey, owner, operatorIds }: { publicKey: Uint8Array; owner: string; operatorIds: readonly number[] },
): { sharesData: Uint8Array; proofs: SignedProof[] | undefined } {
  const end = sharesDataLength(operatorIds.length);
  if (data.length !== end + operatorIds.length * RSA_BYTES) return { sharesData: data, proofs: undefined };
  const sharesData = data.subarray(0, end);
  const { shares } = parseSharesData(sharesData, operatorIds);
  const proofs = operatorIds.map((_, at) => {
    const { ciphertext, publicKey: sharePublicKey } = required(shares[at], "share");
    const signature = data.subarray(end + at * RSA_BYTES, end + (at + 1) * RSA_BYTES);
    return { validator: publicKey, ciphertext, sharePublicKey, owner: getBytes(owner), signature };
  });
  return { sharesData, proofs };
}
