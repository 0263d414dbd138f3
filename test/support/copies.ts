// Registrations that take another validator's shares.
import { concatBytes } from "../../relayer/core/common/bytes.js";
import { lagrangeWeights, ORDER, scalarOf, toSecretKey } from "../../relayer/core/keys/shamir.js";
import { decryptShare, parseSharesData } from "../../relayer/core/keys/shares.js";
import { IDS, validatorKey } from "./market.js";

const pack = (signature, shares) =>
  concatBytes([signature, ...shares.map((it) => it.publicKey), ...shares.map((it) => it.ciphertext)]);

/** As other tools make them: no ciphertext names the validator. */
export function unlabelled({ operatorKeys }, data) {
  const { ownerSignature, shares } = parseSharesData(data, IDS);
  const again = (share, key) => key.publicKey.encrypt(Buffer.from(decryptShare(key, share).toHex()));
  return pack(
    ownerSignature,
    shares.map((share, at) => ({ ...share, ciphertext: again(share, operatorKeys[at]) })),
  );
}

/** A `change` for `market.add`: all the shares of `original`, under the copier's key. */
export const plainCopy = (original) => (own) => concatBytes([own.subarray(0, 96), original.subarray(96)]);

/**
 * A `change` that keeps the first two shares of `original`, and has share keys that interpolate to the key called `name`.
 * A copier finds the other two keys from public ones alone; secrets are only the shorter way here.
 */
export function craftedCopy({ operatorKeys }, name, original) {
  const { shares } = parseSharesData(original, IDS);
  const [first, second] = [0, 1].map((at) => scalarOf(decryptShare(operatorKeys[at], shares[at])));
  // At 0, the weights of ids 1, 2 and 3 are 3, -3 and 1.
  const third = (scalarOf(validatorKey(name)) + 3n * (ORDER - first + second)) % ORDER;
  const fourth = lagrangeWeights([1, 2, 3], 4).reduce((sum, it, at) => sum + it * [first, second, third][at], 0n);
  const made = [third, fourth].map((it) => ({
    publicKey: toSecretKey(it % ORDER)
      .toPublicKey()
      .toBytes(),
    ciphertext: new Uint8Array(256),
  }));
  return (own) => pack(own.subarray(0, 96), [...shares.slice(0, 2), ...made]);
}
