// FROST(Ed25519, SHA-512) of RFC 9591. Its signatures are ordinary Ed25519 ones.
import { ByteVectorType, ContainerType } from "@chainsafe/ssz";
import type { FrostPublic, GenNonce } from "@noble/curves/abstract/frost.js";
import { ed25519, ed25519_FROST as frost } from "@noble/curves/ed25519.js";
import { required } from "../../../core/common/errors.js";
import { ed25519Group as group } from "../../../core/keys/group.js";
import { RSA_BYTES } from "../../../core/keys/operator-key.js";
import { quorum } from "../../../core/protocol/committee.js";
import { Bytes32 } from "../../../core/protocol/ssz.js";
import { demand, round, type Protocol } from "../../../core/rounds/protocol.js";
import { identityStatement, type Identity } from "../identity-file.js";
import type { TermsOf } from "../terms.js";
import type { Context } from "./context.js";
import { deal, nth } from "./dealing.js";

const Rsa = new ByteVectorType(RSA_BYTES);
const Filing = new ContainerType({ ciphertext: Rsa, signature: Rsa });
const Nonces = new ContainerType({ hiding: Bytes32, binding: Bytes32 });

const copy = (bytes: Uint8Array): Uint8Array<ArrayBuffer> => Uint8Array.from(bytes);
const identifierOf = (id: number): string => frost.Identifier.fromNumber(id);

/** Gives a signature that has been verified. `share` is absent for an observer. */
function* signTogether(
  context: Context,
  identity: Identity,
  share: Uint8Array | undefined,
  message: Uint8Array,
): Protocol<Uint8Array> {
  const { parties: senders, self } = context;
  const secret = share && self && { identifier: identifierOf(self.id), signingShare: copy(share) };
  const shareKeys = identity.operators.map(
    ({ id }, at) => [identifierOf(id), copy(nth(identity.shares, at).publicKey)] as const,
  );
  const shared: FrostPublic = {
    signers: { min: identity.threshold, max: identity.operators.length },
    commitments: [copy(identity.publicKey)],
    verifyingShares: Object.fromEntries(shareKeys),
  };
  let own: GenNonce | undefined;

  const committed = yield* round({
    ...{ name: "nonces", senders, echo: true },
    broadcast: {
      codec: Nonces,
      make: () => (own = frost.commit(required(secret, "share"))).commitments,
      read(from, { hiding, binding }) {
        for (const point of [hiding, binding]) group.decode(point);
        return { identifier: identifierOf(from), hiding: copy(hiding), binding: copy(binding) };
      },
    },
  });
  const commitments = [...committed.broadcasts.values()];

  const signed = yield* round({
    ...{ name: "signing", senders, echo: false },
    broadcast: {
      codec: Bytes32,
      make: () =>
        frost.signShare(required(secret, "share"), shared, required(own, "nonces").nonces, commitments, message),
      read(from, partial) {
        const isValid = frost.verifyShare(shared, commitments, message, identifierOf(from), partial);
        demand(isValid, "its partial signature is not by its share");
        return [identifierOf(from), partial] as const;
      },
    },
  });
  const signature = frost.aggregate(shared, commitments, message, Object.fromEntries(signed.broadcasts.values()));
  demand(ed25519.verify(signature, message, identity.publicKey), "the shares do not sign for the key");
  return signature;
}

export function* createIdentity(context: Context, { operators, owner }: TermsOf<"identity">): Protocol<Identity> {
  const { ceremony, parties, self } = context;
  const threshold = quorum(operators.length);
  const sharing = { dealers: parties, receivers: parties, threshold, count: 1 };
  const { publicKey, shareKeys, share } = nth(yield* deal({ ceremony, self: self?.id, group, ...sharing }), 0);
  const secret = share === undefined ? undefined : ed25519.Point.Fn.toBytes(share);
  const shares = [...shareKeys.values()].map((key) => ({ publicKey: key }));
  const facts = { version: 1 as const, publicKey, owner, threshold, operators, shares };

  const { broadcasts } = yield* round({
    ...{ name: "filing shares", senders: parties, echo: false },
    broadcast: {
      codec: Filing,
      make() {
        const { key } = required(self, "party");
        const ciphertext = key.publicKey.encrypt(required(secret, "share"));
        return { ciphertext, signature: key.signPss(identityStatement(facts, ciphertext)) };
      },
      read(from, filing) {
        const { key } = nth(operators, parties.indexOf(from));
        demand(
          key.verifyPss(identityStatement(facts, filing.ciphertext), filing.signature),
          "it did not sign its share",
        );
        return filing;
      },
    },
  });
  const identity = {
    ...facts,
    shares: [...broadcasts.values()].map((filing, at) => ({ ...nth(shares, at), ...filing })),
  };
  yield* signTogether(context, identity, secret, Buffer.from("braid identity check"));
  return identity;
}

export function* signWithIdentity(context: Context, { identity, message }: TermsOf<"sign">): Protocol<Uint8Array> {
  const { self } = context;
  const own = identity.shares[identity.operators.findIndex(({ id }) => id === self?.id)];
  return yield* signTogether(context, identity, own && self?.key.decrypt(own.ciphertext), message);
}
