import { toHex } from "../../../core/common/bytes.js";
import type { Logger } from "../../../core/common/log.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";

const KINDS = [
  "attestation",
  "aggregate",
  "block",
  "blindedBlock",
  "syncMessage",
  "contribution",
  "registration",
  "exit",
  "envelope",
  "payloadAttestation",
  "preferences",
] as const;
export type Kind = (typeof KINDS)[number];

export interface RefusedSubmission {
  kind: Kind;
  /** When it arrived. */
  slot: number;
  reason: string;
}

/** The submitter's fault, as opposed to one of this program's. */
export class Refused extends Error {}

export function refuseUnless(condition: boolean, reason: string): asserts condition {
  if (!condition) throw new Refused(reason);
}

const REJECTIONS_KEPT = 100;

/** Counts submissions. Every operator of a committee sends the same one, so a repeat is neither checked nor counted. */
export class SubmissionGate {
  readonly verified = Object.fromEntries(KINDS.map((kind) => [kind, 0])) as Record<Kind, number>;
  readonly rejections = { count: 0, recent: [] as RefusedSubmission[] };
  private accepted = new Set<string>();
  private acceptedEarlier = new Set<string>();

  constructor(
    private readonly slots: SlotClock,
    private readonly log: Logger,
  ) {}

  /** `root` must cover the whole submission, signature included. `accept` throws `Refused` to turn it down. */
  admit(kind: Kind, root: Uint8Array, accept: () => void): void {
    // A block is the same block whether it comes full or blinded.
    const key = (kind === "blindedBlock" ? "block" : kind) + toHex(root);
    if (this.accepted.has(key) || this.acceptedEarlier.has(key)) return;
    try {
      accept();
    } catch (error) {
      if (error instanceof Refused) this.reject({ kind, slot: this.slots.currentSlot(), reason: error.message });
      throw error;
    }
    this.accepted.add(key);
    this.verified[kind]++;
  }

  forgetOld(): void {
    this.acceptedEarlier = this.accepted;
    this.accepted = new Set();
  }

  private reject(rejection: RefusedSubmission): void {
    this.log.warn(rejection, "submission refused");
    this.rejections.count++;
    if (this.rejections.recent.push(rejection) > REJECTIONS_KEPT) this.rejections.recent.shift();
  }
}
