import { toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { quorum } from "../../../core/protocol/committee.js";
import type { PartialSignatureType } from "../../../core/protocol/enums.js";
import type { PartialSignatureMessage, PartialSignatureMessages } from "../../../core/protocol/partial-signatures.js";
import type { Assignment, Completed, Duty, Task } from "../duty.js";
import type { Refusal } from "../outcome.js";
import type { DutyEnding } from "../progress.js";
import { PartialSet, type Bls } from "./partial-set.js";

/** A task with the partial signatures for it. */
export interface Signing {
  task: Task;
  set: PartialSet;
}

export interface RoundParts {
  duty: Duty;
  type: PartialSignatureType;
  tasks: readonly Task[];
  /** Whether a message must have an entry for every task and no other. A committee's members may know of different validators. */
  isExact: boolean;
  /** The operators that have taken part in the duty's consensus. */
  voters: ReadonlySet<number>;
  bls: Bls;
  /** Sends to the whole committee, this node included. */
  gossip: (partials: PartialSignatureMessages) => void;
  onRefusal: (refusal: Refusal) => void;
}

function entryKey(validatorIndex: number, root: Uint8Array): string {
  return `${validatorIndex}:${toHex(root)}`;
}

function taskKey({ assignment, signingRoot }: Task): string {
  return entryKey(assignment.share.index, signingRoot);
}

export function completedOf(signings: readonly Signing[]): Completed[] {
  return signings.flatMap(({ task, set: { signature, signers } }) => (signature ? [{ task, signature, signers }] : []));
}

/** The partial signatures of one step of a duty: those before consensus, or those after it. */
export class SigningRound {
  /** Its duty has been given up. */
  isClosed = false;
  /** Two sync-committee positions in one subcommittee sign the same root, so tasks can share a set. */
  private readonly signings = new Map<string, Signing>();
  private readonly unread: Completed[] = [];
  private wake: (() => void) | undefined;

  constructor(readonly parts: RoundParts) {
    for (const task of parts.tasks) {
      this.signings.set(taskKey(task), {
        task,
        set: new PartialSet(task.assignment.share, task.signingRoot, parts.bls),
      });
    }
  }

  get hasQuorum(): boolean {
    return this.signings.values().every(({ set }) => set.signature !== undefined || set.isDue);
  }

  /** Takes one operator's entries, and gives those that they make due. Nothing if they are not the expected ones. */
  add(entries: readonly PartialSignatureMessage[]): Signing[] | undefined {
    const { isExact, tasks } = this.parts;
    const keyed = entries.map((entry) => ({ ...entry, key: entryKey(entry.validatorIndex, entry.signingRoot) }));
    if (isExact) {
      const given = keyed.map(({ key }) => key);
      const expected = tasks.filter((task) => !task.isOptional || given.includes(taskKey(task))).map(taskKey);
      if (given.sort().join() !== expected.sort().join()) return undefined;
    }
    return keyed.flatMap(({ key, signer, signature }) => {
      const signing = this.signings.get(key);
      return signing?.set.add(signer, signature) ? [signing] : [];
    });
  }

  /** Call it with those that were due, once they have been recombined. One without a signature was spoilt. */
  settled(signings: readonly Signing[]): void {
    const spoilt = signings.findLast(({ set }) => !set.signature);
    if (spoilt)
      this.parts.onRefusal({ kind: "invalid", code: "bad-partial-signature", message: describeFault(spoilt) });
    this.unread.push(...completedOf(signings));
    this.wake?.();
  }

  /** The validators' signatures as they are made. It ends with the last. */
  async *signatures(): AsyncGenerator<Completed[]> {
    const made = new Set<Task>();
    while (made.size < this.signings.size) {
      if (this.unread.length === 0) await new Promise<void>((resolve) => (this.wake = resolve));
      const completed = this.unread.splice(0);
      for (const { task } of completed) made.add(task);
      if (completed.length > 0) yield completed;
    }
  }

  /** `withheld` is why this node did not sign, if it did not. */
  diagnose(assignment: Assignment, withheld: string | undefined): DutyEnding {
    const signings = this.parts.tasks
      .filter((it) => it.assignment === assignment)
      .map((it) => required(this.signings.get(taskKey(it)), "task"));
    const signing = signings.find(({ set }) => !set.signature) ?? signings[0];
    if (!signing)
      return { status: "failed", reason: "decision-refused", detail: "the decided value has nothing to sign" };
    const { set } = signing;
    const participants = set.signers;
    if (set.isDue || set.signature)
      return { status: "failed", reason: "internal-error", detail: "this node is overloaded" };
    if (set.faulty.size > 0 || participants.length >= quorum(this.parts.duty.committee.length)) {
      return { status: "failed", reason: "bad-partial-signature", detail: describeFault(signing), participants };
    }
    return {
      status: "failed",
      reason: withheld ? "signature-withheld" : "no-signature-quorum",
      detail: withheld ?? (signing.task.isOptional ? "the block was signed, but not its envelope" : undefined),
      participants,
    };
  }
}

function describeFault({ task: { assignment }, set: { faulty } }: Signing): string {
  return faulty.size > 0
    ? `operator ${[...faulty].join(" and ")} sent a bad partial signature for validator ${assignment.share.index}`
    : `the registered shares of validator ${assignment.share.index} do not add up to its key`;
}
