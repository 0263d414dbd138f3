import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { ascending } from "../../core/protocol/committee.js";
import { PartialSignatureType } from "../../core/protocol/enums.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import type { PartialSignatureMessages } from "../../core/protocol/partial-signatures.js";
import { QbftMessage } from "../../core/protocol/qbft-message.js";
import { decode } from "../../core/protocol/ssz.js";
import type { TracedMessage, Trace } from "./store.js";

/** In the order of `QbftType`. */
const VOTE_TYPES = ["proposal", "prepare", "commit", "round-change"] as const;

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

export interface SignedRoot {
  validatorIndex: number;
  root: string;
  signers: number[];
}

/** Gathers the messages of one message id and slot. Gossip validation has verified them, and bounds their number. */
export class HeardInstance {
  /** The decided value, if it is a committee's vote. The other roles' are large, and are not needed. */
  vote: Uint8Array | undefined;
  private readonly roots = new Map<string, SignedRoot>();
  private readonly seen = new Set<string>();

  constructor(
    readonly trace: Trace,
    private readonly keepsValue: boolean,
  ) {}

  /** Says whether the message was news. */
  add(signed: SignedSSVMessage, partials: PartialSignatureMessages | undefined, time: number): boolean {
    const entry = partials ? this.addPartials(partials) : this.addVote(signed);
    const key = [entry.type, entry.round, signed.operatorIds].join("/");
    if (this.seen.has(key)) return false;
    this.seen.add(key);
    this.trace.messages.push({ ...entry, signers: [...signed.operatorIds], time });
    return true;
  }

  /** The roots that at least `quorum` operators have signed after consensus. */
  signedRoots(quorum: number): SignedRoot[] {
    return [...this.roots.values().filter(({ signers }) => signers.length >= quorum)];
  }

  private addVote(signed: SignedSSVMessage): Pick<TracedMessage, "type" | "round"> {
    const { type, round, root, identifier } = decode(QbftMessage, signed.message.data);
    if (signed.operatorIds.length === 1) return { type: required(VOTE_TYPES[type], "type"), round };
    if (this.keepsValue) this.vote ??= Uint8Array.from(signed.fullData);
    this.trace.decision ??= {
      round,
      identifier: base64(identifier),
      root: base64(root),
      signers: [...signed.operatorIds],
      signatures: base64(Buffer.concat(signed.signatures)),
    };
    return { type: "decided", round };
  }

  private addPartials({ type, messages }: PartialSignatureMessages): Pick<TracedMessage, "type" | "round"> {
    if (type !== PartialSignatureType.PostConsensus) return { type: "pre-consensus" };
    for (const { validatorIndex, signingRoot, signer } of messages) {
      const root = toHex(signingRoot);
      const key = `${validatorIndex}/${root}`;
      const signers = this.roots.get(key)?.signers ?? [];
      if (!signers.includes(signer))
        this.roots.set(key, { validatorIndex, root, signers: ascending([...signers, signer]) });
    }
    return { type: "post-consensus" };
  }
}
