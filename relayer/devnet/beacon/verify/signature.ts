import { fastAggregateVerify, Signature, type PublicKey } from "@chainsafe/blst";
import type { DevChain } from "../chain.js";
import { Refused, refuseUnless } from "./gate.js";

function decode(what: string, bytes: Uint8Array): Signature {
  try {
    return Signature.fromBytes(bytes, true);
  } catch {
    throw new Refused(`invalid ${what}: not a point of the signature group`);
  }
}

/** Refuses unless the validators at `signers` together signed `root`. */
export function verifySignature(
  chain: DevChain,
  what: string,
  { signers, root, signature }: { signers: number[]; root: Uint8Array; signature: Uint8Array },
): Signature {
  refuseUnless(signers.length > 0, `invalid ${what}: it has no participant`);
  const keys = signers.map((index) => {
    const key = chain.head.state.epochCtx.getPubkey(index);
    refuseUnless(key !== undefined, `validator ${index} is unknown`);
    return key;
  });
  return verifyByKeys(what, { keys, root, signature });
}

export function verifyByKeys(
  what: string,
  { keys, root, signature }: { keys: PublicKey[]; root: Uint8Array; signature: Uint8Array },
): Signature {
  const decoded = decode(what, signature);
  refuseUnless(fastAggregateVerify(root, keys, decoded), `invalid ${what}`);
  return decoded;
}
