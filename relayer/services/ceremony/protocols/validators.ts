// Validator keys for the network contract, whose shares are numbered by operator id.
import { concatBytes, equalBytes, fromHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { depositSigningRoot, type SignedDeposit } from "../../../core/keys/deposit.js";
import { blsGroup } from "../../../core/keys/group.js";
import type { Keyshare } from "../../../core/keys/keyshares.js";
import { openProof, type SignedProof } from "../../../core/keys/proof.js";
import { lagrangeWeights, ORDER, scalarOf } from "../../../core/keys/shamir.js";
import { ownershipMessage, type ShareHolder } from "../../../core/keys/shares.js";
import { quorum } from "../../../core/protocol/committee.js";
import { demand, type Protocol } from "../../../core/rounds/protocol.js";
import type { TermsOf } from "../terms.js";
import type { Context } from "./context.js";
import { deal, nth, type SharedKey } from "./dealing.js";
import { endorse } from "./endorsing.js";

export interface CeremonyValidator {
  keyshare: Keyshare;
  proofs: SignedProof[];
  deposit: SignedDeposit | undefined;
}

const idsOf = (holders: readonly ShareHolder[]): number[] => holders.map(({ id }) => id);

function* finish(
  context: Context,
  { operators, owner, nonce, chain, deposit }: TermsOf<"generate" | "reshare" | "resign">,
  keys: readonly SharedKey[],
): Protocol<CeremonyValidator[]> {
  const messages = keys.map(({ publicKey }, at) => [
    ownershipMessage({ owner, nonce: nonce + at }),
    ...(deposit ? [depositSigningRoot({ ...deposit, publicKey }, fromHex(chain.forkVersion))] : []),
  ]);
  const endorsing = { holders: operators, threshold: quorum(operators.length), owner: fromHex(owner), keys, messages };
  return (yield* endorse(context, endorsing)).map(({ proofs, signatures }, at) => {
    const { publicKey } = nth(keys, at);
    const shares = [...proofs.map((it) => it.sharePublicKey), ...proofs.map((it) => it.ciphertext)];
    const sharesData = concatBytes([nth(signatures, 0), ...shares]);
    return {
      keyshare: { owner, nonce: nonce + at, publicKey, operators, sharesData },
      proofs,
      deposit: deposit && { ...deposit, publicKey, signature: nth(signatures, 1) },
    };
  });
}

/** The keys that the proofs describe, with this party's shares if it is one of their holders. */
function heldKeys({ self }: Context, holders: readonly ShareHolder[], all: readonly SignedProof[][]): SharedKey[] {
  return all.map((proofs) => {
    const own = proofs[holders.findIndex(({ id }) => id === self?.id)];
    const secret = own && self && openProof(self.key, own);
    demand(!own || secret !== undefined, "this operator cannot decrypt the share in its proof");
    const shareKeys = new Map(holders.map(({ id }, at) => [id, nth(proofs, at).sharePublicKey]));
    return { publicKey: nth(proofs, 0).validator, shareKeys, share: secret && scalarOf(secret) };
  });
}

export function* generate(context: Context, terms: TermsOf<"generate">): Protocol<CeremonyValidator[]> {
  const ids = idsOf(terms.operators);
  const sharing = { dealers: ids, receivers: ids, threshold: quorum(ids.length), count: terms.count };
  return yield* finish(
    context,
    terms,
    yield* deal({ ...context, self: context.self?.id, group: blsGroup, ...sharing }),
  );
}

export function* resign(context: Context, terms: TermsOf<"resign">): Protocol<CeremonyValidator[]> {
  return yield* finish(context, terms, heldKeys(context, terms.operators, terms.proofs));
}

/** The old operators that are present deal their shares, each weighted so that the sum is the validator's secret. */
export function* reshare(context: Context, terms: TermsOf<"reshare">): Protocol<CeremonyValidator[]> {
  const old = heldKeys(context, terms.oldOperators, terms.proofs);
  const dealers = idsOf(terms.oldOperators).filter((id) => context.parties.includes(id));
  const weights = lagrangeWeights(dealers);
  const weightOf = (dealer: number): bigint => nth(weights, dealers.indexOf(dealer));
  const keys = yield* deal({
    ...{ ceremony: context.ceremony, self: context.self?.id, group: blsGroup, dealers, count: old.length },
    receivers: idsOf(terms.operators),
    threshold: quorum(terms.operators.length),
    constants: {
      own: (key) => (required(nth(old, key).share, "share") * weightOf(required(context.self, "party").id)) % ORDER,
      of: (dealer, key) =>
        blsGroup.multiply(
          blsGroup.decode(required(nth(old, key).shareKeys.get(dealer), "share key")),
          weightOf(dealer),
        ),
    },
  });
  const isKept = keys.every(({ publicKey }, at) => equalBytes(publicKey, nth(old, at).publicKey));
  demand(isKept, "the new shares are not of the validator key");
  return yield* finish(context, terms, keys);
}
