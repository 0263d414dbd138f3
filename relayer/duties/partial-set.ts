import { equalBytes } from "../common/bytes.js";
import { combineSignatures, verifySignature } from "../keys/threshold.js";
import { ascending, quorum } from "../protocol/committee.js";
import type { ValidatorShare } from "./duty.js";

/**
 * The partial signatures of one validator on one root. Only their combination is verified, which is a third of the
 * work; the parts are examined when that fails.
 */
export class PartialSet {
  /** The validator's signature, verified. */
  signature: Uint8Array | undefined;
  /** Operators that sent a signature which did not verify. */
  readonly faulty = new Set<number>();
  private readonly partials = new Map<number, Uint8Array>();

  constructor(
    private readonly share: Pick<ValidatorShare, "publicKey" | "shareKeys">,
    private readonly root: Uint8Array,
  ) {}

  get signers(): number[] {
    return ascending([...this.partials.keys()]);
  }

  /** `spoilt`: there was a quorum, but it gave no valid signature. */
  add(signer: number, partial: Uint8Array): "waiting" | "complete" | "spoilt" {
    if (this.signature) return "waiting";
    const earlier = this.partials.get(signer);
    if (earlier && (equalBytes(earlier, partial) || this.isValid(signer, earlier))) return "waiting";
    this.partials.set(signer, partial);
    if (this.partials.size < quorum(this.share.shareKeys.size)) return "waiting";

    this.signature = this.combine();
    if (this.signature) return "complete";
    for (const [operator, bytes] of this.partials) {
      if (this.isValid(operator, bytes)) continue;
      this.partials.delete(operator);
      this.faulty.add(operator);
    }
    return "spoilt";
  }

  private combine(): Uint8Array | undefined {
    let combined: Uint8Array;
    try {
      combined = combineSignatures(this.partials);
    } catch {
      return undefined;
    }
    return verifySignature(this.share.publicKey, this.root, combined) ? combined : undefined;
  }

  private isValid(signer: number, partial: Uint8Array): boolean {
    const key = this.share.shareKeys.get(signer);
    return key !== undefined && verifySignature(key, this.root, partial);
  }
}
