import { equalBytes } from "../../../core/common/bytes.js";
import { recombineAll, type Recombination } from "../../../core/keys/recombine.js";
import { verifySignature } from "../../../core/keys/threshold.js";
import { ascending, quorum } from "../../../core/protocol/committee.js";
import type { ValidatorShare } from "../duty.js";

/** The curve arithmetic. It is pure, so a simulation may remember its answers. */
export const BLS = { recombineAll, verifySignature };
export type Bls = typeof BLS;

/**
 * The partial signatures of one validator on one root. Only their combination is verified, in a batch with others; the
 * parts are examined when that fails.
 */
export class PartialSet {
  /** The validator's signature, verified. */
  signature: Uint8Array | undefined;
  /** Whether it has a quorum that `settle` has not tried yet. */
  isDue = false;
  /** What another operator says the signature is. It is tried first. */
  hint: Uint8Array | undefined;
  /** Operators that sent a signature which did not verify. */
  readonly faulty = new Set<number>();
  private readonly partials = new Map<number, Uint8Array>();
  private used: number[] = [];

  constructor(
    private readonly share: Pick<ValidatorShare, "publicKey" | "shareKeys">,
    private readonly root: Uint8Array,
    private readonly bls: Bls = BLS,
  ) {}

  /** Recombines those that are due. One that is left without a signature was spoilt. */
  static settle(sets: readonly PartialSet[]): void {
    const due = sets.filter(({ isDue }) => isDue);
    if (!due[0]) return;
    const signatures = due[0].bls.recombineAll(due.map((set) => set.job()));
    due.forEach((set, at) => set.take(signatures[at]));
    PartialSet.settle(due);
  }

  /** Those heard from. */
  get signers(): number[] {
    return this.signature ? this.used : ascending([...this.partials.keys()]);
  }

  /** Says whether this has made the set due. */
  add(signer: number, partial: Uint8Array): boolean {
    if (this.signature) return false;
    const earlier = this.partials.get(signer);
    if (earlier && (equalBytes(earlier, partial) || this.isValid(signer, earlier))) return false;
    this.partials.set(signer, partial);
    if (this.isDue) return false;
    return (this.isDue = this.partials.size >= this.needed);
  }

  private get needed(): number {
    return quorum(this.share.shareKeys.size);
  }

  private job(): Recombination {
    const partials = new Map(this.partials.entries().take(this.needed));
    return { publicKey: this.share.publicKey, root: this.root, partials, claimed: this.hint };
  }

  private take(signature: Uint8Array | undefined): void {
    this.isDue = !signature && this.hint !== undefined;
    this.hint = undefined;
    if (signature) {
      [this.used, this.signature] = [this.signers, signature];
      this.partials.clear();
    }
    if (signature || this.isDue) return;
    for (const [operator, bytes] of this.partials) {
      if (this.isValid(operator, bytes)) continue;
      this.partials.delete(operator);
      this.faulty.add(operator);
      this.isDue = true;
    }
    this.isDue &&= this.partials.size >= this.needed;
  }

  private isValid(signer: number, partial: Uint8Array): boolean {
    const key = this.share.shareKeys.get(signer);
    return key !== undefined && this.bls.verifySignature(key, this.root, partial);
  }
}
