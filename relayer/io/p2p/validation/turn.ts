import { toHex } from "../../../core/common/bytes.js";
import { MessageType, PartialSignatureType } from "../../../core/protocol/enums.js";
import type { SignedSSVMessage } from "../../../core/protocol/envelope.js";
import { isSignedAhead, type ProtocolFork } from "../../../core/protocol/forks.js";
import { headOfPartials } from "../../../core/protocol/partial-signatures.js";
import { decode } from "../../../core/protocol/ssz.js";

/** A place that one message can fill: a signer has one prepare in each round, for example. */
export interface Turn {
  messageId: string;
  slot: number;
  /** Absent for a decision, which any member can put together. */
  signer: number | undefined;
  step: string;
  /** Its role is signed ahead. Peers only ever ignore a repeat of such a message, and each root has its own turn. */
  isAhead?: true;
}

/** For a message that is known to be well formed. */
export function turnOf(fork: ProtocolFork, { operatorIds, message }: SignedSSVMessage): Turn {
  const messageId = toHex(message.id);
  const [signer] = operatorIds;
  if (message.type === MessageType.PartialSignature) {
    const { type, slot } = headOfPartials(message.data);
    if (isSignedAhead(fork, message.id)) {
      const roots = decode(fork.containers.partialSignatures, message.data).messages.map((it) => toHex(it.signingRoot));
      return { messageId, slot, signer, step: roots.join(), isAhead: true };
    }
    return { messageId, slot, signer, step: type === PartialSignatureType.PostConsensus ? "post" : "pre" };
  }
  const { type, height: slot, round } = decode(fork.containers.consensus, message.data);
  if (operatorIds.length > 1) return { messageId, slot, signer: undefined, step: "decision" };
  return { messageId, slot, signer, step: `${type}/${round}` };
}
