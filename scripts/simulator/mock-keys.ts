// Hashes in the place of RSA and BLS, which would be nearly all of a run's time. Nobody here forges another's signature.
import type { SecretKey } from "@chainsafe/blst";
import { concatBytes, equalBytes, sha256 } from "../../relayer/core/common/bytes.js";
import type { OperatorSigner, VerifyingKey } from "../../relayer/core/protocol/envelope.js";
import type { ValidatorShare } from "../../relayer/services/duties/duty.js";
import type { Bls } from "../../relayer/services/duties/exchange/partial-set.js";

function signature(key: Uint8Array, message: Uint8Array, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  bytes.set(sha256(concatBytes([key, message])));
  return bytes;
}

/** Operator 0 stands for the validator's own key. */
function keyOf(validator: number, operator: number): Uint8Array {
  return new Uint8Array(48).fill(validator, 0, 1).fill(operator, 1, 2);
}

export const wholeSignature = (validator: number, root: Uint8Array): Uint8Array =>
  signature(keyOf(validator, 0), root, 96);

const verifySignature: Bls["verifySignature"] = (key, root, claimed) => equalBytes(claimed, signature(key, root, 96));

export const mockBls: Bls = {
  verifySignature,
  recombineAll: (jobs) =>
    jobs.map(({ publicKey, root, partials, claimed }) => {
      if (claimed) return verifySignature(publicKey, root, claimed) ? claimed : undefined;
      const isSound = [...partials].every(([operator, it]) =>
        verifySignature(keyOf(publicKey[0] ?? 0, operator), root, it),
      );
      return isSound ? signature(publicKey, root, 96) : undefined;
    }),
};

export function operatorKey(operatorId: number): OperatorSigner["key"] & VerifyingKey {
  const sign = (bytes: Uint8Array): Uint8Array => signature(Uint8Array.of(operatorId), bytes, 256);
  return { sign, verify: (bytes, claimed) => equalBytes(claimed, sign(bytes)) };
}

export function shareOf(
  index: number,
  operatorId: number,
  committee: readonly number[],
  onSign: (root: Uint8Array) => void,
): ValidatorShare {
  const sign = (root: Uint8Array): unknown => {
    onSign(root);
    return { toBytes: () => signature(keyOf(index, operatorId), root, 96) };
  };
  return {
    ...{ index, publicKey: keyOf(index, 0), feeRecipient: new Uint8Array(20) },
    shareKeys: new Map(committee.map((id) => [id, keyOf(index, id)])),
    secret: { sign: sign as SecretKey["sign"] },
  };
}
