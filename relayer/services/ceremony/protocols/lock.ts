// The keys of a Charon cluster. Parties are the definition's operators, numbered by position from 1, as its shares are.
import { aggregateSerializedPublicKeys, aggregateSerializedSignatures } from "@chainsafe/blst";
import { ByteVectorType, ContainerType } from "@chainsafe/ssz";
import { depositAmounts } from "../../../core/charon/check-definition.js";
import { registrationSigningRoot } from "../../../core/charon/check-lock.js";
import { lockHash } from "../../../core/charon/hashes.js";
import type { Lock } from "../../../core/charon/lock.js";
import { isSignedByNode, NodeKey } from "../../../core/charon/node-key.js";
import { fromHex, toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { findChain } from "../../../core/keys/chains.js";
import { addressCredentials, depositSigningRoot } from "../../../core/keys/deposit.js";
import { blsGroup } from "../../../core/keys/group.js";
import type { SignedProof } from "../../../core/keys/proof.js";
import { toSecretKey } from "../../../core/keys/shamir.js";
import { verifySignature } from "../../../core/keys/threshold.js";
import { Bytes96 } from "../../../core/protocol/ssz.js";
import { demand, round, type Protocol } from "../../../core/rounds/protocol.js";
import type { TermsOf } from "../terms.js";
import type { Context } from "./context.js";
import { deal, nth, type SharedKey } from "./dealing.js";
import { endorse } from "./endorsing.js";

/** For definitions from before v1.10, which name none. */
const DEFAULT_GAS_LIMIT = 30_000_000;
/** Proofs with no owner cannot be reshared or re-signed, so no one account can take a cluster's keys. */
const NO_OWNER = new Uint8Array(20);

const Seal = new ContainerType({ shares: Bytes96, node: new ByteVectorType(65) });

export interface CeremonyLock {
  lock: Lock;
  proofs: SignedProof[][];
}

function* seal(context: Context, { definition }: TermsOf<"cluster">, keys: readonly SharedKey[], hash: Uint8Array) {
  const { broadcasts } = yield* round({
    name: "sealing the lock",
    senders: context.parties,
    echo: false,
    broadcast: {
      codec: Seal,
      make() {
        const signatures = keys.map(({ share }) => toSecretKey(required(share, "share")).sign(hash).toBytes());
        const node = fromHex(new NodeKey(required(context.self, "party").key).sign(hash));
        return { shares: aggregateSerializedSignatures(signatures).toBytes(), node };
      },
      read(from, { shares, node }) {
        const sum = aggregateSerializedPublicKeys(
          keys.map(({ shareKeys }) => required(shareKeys.get(from), "share key")),
        );
        demand(verifySignature(sum.toBytes(), hash, shares), "its shares did not sign the lock");
        demand(
          isSignedByNode(nth(definition.operators, from - 1).enr, hash, toHex(node)),
          "its node did not sign the lock",
        );
        return { shares, node };
      },
    },
  });
  const seals = [...broadcasts.values()];
  return {
    signature_aggregate: aggregateSerializedSignatures(seals.map(({ shares }) => shares)).toHex(),
    node_signatures: seals.map(({ node }) => toHex(node)),
  };
}

export function* createLock(context: Context, terms: TermsOf<"cluster">): Protocol<CeremonyLock> {
  const { definition, operators: holders } = terms;
  const { threshold, num_validators: count } = definition;
  const { ceremony, parties } = context;
  const sharing = { dealers: parties, receivers: parties, threshold, count };
  const keys = yield* deal({ ceremony, self: context.self?.id, group: blsGroup, ...sharing });

  const unsigned = keys.map(({ publicKey }, at) => {
    const { fee_recipient_address, withdrawal_address } = nth(definition.validators, at);
    const withdrawalCredentials = addressCredentials(withdrawal_address, definition.compounding);
    const registration = {
      fee_recipient: fee_recipient_address.toLowerCase(),
      gas_limit: definition.target_gas_limit || DEFAULT_GAS_LIMIT,
      timestamp: findChain(definition.fork_version).genesisTime,
      pubkey: toHex(publicKey),
    };
    const deposits = depositAmounts(definition).map((amountGwei) => ({ publicKey, withdrawalCredentials, amountGwei }));
    return { registration, deposits };
  });
  const messages = unsigned.map(({ registration, deposits }) => [
    registrationSigningRoot(registration, definition),
    ...deposits.map((deposit) => depositSigningRoot(deposit, fromHex(definition.fork_version))),
  ]);
  const endorsed = yield* endorse(context, { holders, threshold, owner: NO_OWNER, keys, messages });

  const validators = unsigned.map(({ registration: message, deposits }, at) => {
    const signatures = nth(endorsed, at).signatures.map((signature) => toHex(signature));
    return {
      distributed_public_key: message.pubkey,
      public_shares: [...nth(keys, at).shareKeys.values()].map((key) => toHex(key)),
      builder_registration: { message, signature: nth(signatures, 0) },
      deposits: deposits.map(({ withdrawalCredentials, amountGwei: amount }, n) => ({
        ...{ pubkey: message.pubkey, withdrawal_credentials: toHex(withdrawalCredentials), amount },
        signature: nth(signatures, n + 1),
      })),
    };
  });
  const content = { cluster_definition: definition, distributed_validators: validators };
  const lock_hash = lockHash(content);
  const lock = { ...content, lock_hash, ...(yield* seal(context, terms, keys, fromHex(lock_hash))) };
  return { lock, proofs: endorsed.map(({ proofs }) => proofs) };
}
