// The round that shows new shares to work: each holder files its share in a proof and signs with it.
import { ByteVectorType, ContainerType, ListCompositeType } from "@chainsafe/ssz";
import { required } from "../../../core/common/errors.js";
import { RSA_BYTES } from "../../../core/keys/operator-key.js";
import { createProof, openProof, verifyProof, type SignedProof } from "../../../core/keys/proof.js";
import { combineSignatures } from "../../../core/keys/recombine.js";
import { toSecretKey } from "../../../core/keys/shamir.js";
import type { ShareHolder } from "../../../core/keys/shares.js";
import { verifyAll } from "../../../core/keys/threshold.js";
import { Bytes96 } from "../../../core/protocol/ssz.js";
import { demand, round, type Protocol } from "../../../core/rounds/protocol.js";
import type { Context } from "./context.js";
import { MOST_KEYS, nth, type SharedKey } from "./dealing.js";

export const MOST_MESSAGES = 16;

const Rsa = new ByteVectorType(RSA_BYTES);
const Endorsement = new ContainerType({
  ciphertext: Rsa,
  signature: Rsa,
  partials: new ListCompositeType(Bytes96, MOST_MESSAGES),
});
export const Endorsements = new ListCompositeType(Endorsement, MOST_KEYS);

export interface Endorsing {
  holders: readonly ShareHolder[];
  threshold: number;
  owner: Uint8Array;
  keys: readonly SharedKey[];
  /** For each key, what it must sign. */
  messages: readonly Uint8Array[][];
}

export interface Endorsed {
  /** In the order of the holders. */
  proofs: SignedProof[];
  /** Of the messages, each verified under the validator key. */
  signatures: Uint8Array[];
}

export function* endorse(
  { self }: Context,
  { holders, threshold, owner, keys, messages }: Endorsing,
): Protocol<Endorsed[]> {
  const { broadcasts } = yield* round({
    name: "signing",
    senders: holders.map(({ id }) => id),
    echo: false,
    broadcast: {
      codec: Endorsements,
      make: () =>
        keys.map(({ publicKey, share }, at) => {
          const [{ key }, secret] = [required(self, "party"), toSecretKey(required(share, "share"))];
          const proof = createProof(key, secret, { validator: publicKey, owner });
          demand(openProof(key, proof) !== undefined, "this operator cannot open its own proof");
          return { ...proof, partials: nth(messages, at).map((message) => secret.sign(message).toBytes()) };
        }),
      read(from, endorsements) {
        const { key } = required(
          holders.find(({ id }) => id === from),
          "holder",
        );
        demand(endorsements.length === keys.length, "it signed for the wrong number of keys");
        const read = endorsements.map(({ ciphertext, signature, partials }, at) => {
          const { publicKey: validator, shareKeys } = nth(keys, at);
          const publicKey = required(shareKeys.get(from), "share key");
          const proof = { validator, ciphertext, sharePublicKey: publicKey, owner, signature };
          demand(verifyProof(key, proof), "its proof is not signed by its key");
          demand(partials.length === nth(messages, at).length, "it signed the wrong number of messages");
          return {
            proof,
            signed: nth(messages, at).map((message, n) => ({ publicKey, message, signature: nth(partials, n) })),
          };
        });
        demand(verifyAll(read.flatMap(({ signed }) => signed)), "its partial signature is not by its share");
        return read;
      },
    },
  });

  const results = keys.map(({ publicKey }, at) => {
    const entries = [...broadcasts].map(([from, read]) => ({ from, ...nth(read, at) }));
    const signed = nth(messages, at).map((message, n) => {
      const partials = entries.slice(0, threshold).map(({ from, signed }) => [from, nth(signed, n).signature] as const);
      return { publicKey, message, signature: combineSignatures(new Map(partials)) };
    });
    return { proofs: entries.map(({ proof }) => proof), signed };
  });
  demand(verifyAll(results.flatMap(({ signed }) => signed)), "the shares do not sign for the validator key");
  return results.map(({ proofs, signed }) => ({ proofs, signatures: signed.map(({ signature }) => signature) }));
}
