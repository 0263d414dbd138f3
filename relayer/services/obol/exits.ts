// Partial exits in the form that Charon posts them. Any threshold of them for one epoch make a validator's exit.
import type { SecretKey } from "@chainsafe/blst";
import { z } from "zod";
import { MOST_VALIDATORS } from "../../core/charon/definition.js";
import { bytes } from "../../core/charon/fields.js";
import { rootOf } from "../../core/charon/hashes.js";
import { container, fixed, list, uint, type Leaves } from "../../core/charon/leaves.js";
import { fromHex, toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { integer } from "../../core/common/fields.js";
import { combineSignatures } from "../../core/keys/recombine.js";
import { signingRoot } from "../../core/keys/signing-root.js";
import type { ChainIdentity } from "../../io/chain/beacon/discover.js";

const message = z.object({ epoch: integer(), validator_index: integer() });
const partialExit = z.object({
  public_key: bytes(48),
  signed_exit_message: z.object({ message, signature: bytes(96) }),
});

export const submissionSchema = z.object({
  partial_exits: z.array(partialExit).min(1, "is empty"),
  share_idx: integer(1),
  signature: bytes(65),
});

export type ExitMessage = z.output<typeof message>;
export type PartialExit = z.output<typeof partialExit>;
export type SignedExit = PartialExit["signed_exit_message"];

function messageLeaves({ epoch, validator_index }: ExitMessage): Leaves {
  return container(uint(epoch), uint(validator_index));
}

/** Since Deneb, exits are signed under Capella's fork version, so that they never lapse. */
export function exitSigningRoot(exit: ExitMessage, { spec, genesis }: ChainIdentity): Uint8Array {
  const { version } = required(
    spec.forks.find(({ name }) => name === "capella"),
    "Capella fork",
  );
  return signingRoot(rootOf(messageLeaves(exit)), "exit", fromHex(version), fromHex(genesis.validatorsRoot));
}

export function signPartialExit(
  publicKey: string,
  share: SecretKey,
  message: ExitMessage,
  chain: ChainIdentity,
): PartialExit {
  return {
    public_key: publicKey,
    signed_exit_message: { message, signature: share.sign(exitSigningRoot(message, chain)).toHex() },
  };
}

/** What a node key signs to post partial exits. */
export function submissionRoot(exits: readonly PartialExit[], shareIndex: number): Uint8Array {
  const items = exits.map(({ public_key, signed_exit_message: { message, signature } }) =>
    container(fixed(public_key, 48), container(messageLeaves(message), fixed(signature, 96))),
  );
  return rootOf(container(list(items, MOST_VALIDATORS), uint(shareIndex)));
}

/** What it signs to fetch an exit, or to take its own part back. */
export function accessRoot(lockHash: string, publicKey: string, shareIndex: number): Uint8Array {
  return rootOf(container(fixed(lockHash, 32), fixed(publicKey, 48), uint(shareIndex)));
}

/** The largest group of parts, by share index, that are for the same message. */
export function agreeing(parts: ReadonlyMap<number, SignedExit>): Map<number, SignedExit> {
  const groups = [...Map.groupBy(parts, ([, { message }]) => `${message.epoch}/${message.validator_index}`).values()];
  return new Map(groups.sort((a, b) => b.length - a.length)[0]);
}

/** As the Beacon API takes it. `parts` are verified, agree, and reach the threshold. */
export function combineExit(parts: ReadonlyMap<number, SignedExit>): object {
  const { message } = required([...parts.values()][0], "partial exit");
  const signature = combineSignatures(new Map([...parts].map(([index, part]) => [index, fromHex(part.signature)])));
  return {
    message: { epoch: String(message.epoch), validator_index: String(message.validator_index) },
    signature: toHex(signature),
  };
}
