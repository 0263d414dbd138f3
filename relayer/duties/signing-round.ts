import { toHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import type { PartialSignatureMessage } from "../protocol/partial-signatures.js";
import type { Completed, Task } from "./duty.js";
import { PartialSet } from "./partial-set.js";
import type { Refusal } from "./ports.js";

function entryKey(validatorIndex: number, root: Uint8Array): string {
  return `${validatorIndex}:${toHex(root)}`;
}

function taskKey({ assignment, signingRoot }: Task): string {
  return entryKey(assignment.share.index, signingRoot);
}

/** One exchange of partial signatures: the tasks before consensus, or those after it. */
export class SigningRound {
  /** Two sync-committee positions in one subcommittee sign the same root, so tasks can share a set. */
  private readonly sets = new Map<string, { task: Task; set: PartialSet }>();

  /**
   * With `exact`, a message must have an entry for every task and no other. The committee role is not exact, because
   * its members may know of different validators.
   */
  constructor(
    readonly tasks: readonly Task[],
    private readonly exact: boolean,
  ) {
    for (const task of tasks) {
      this.sets.set(taskKey(task), { task, set: new PartialSet(task.assignment.share, task.signingRoot) });
    }
  }

  get isComplete(): boolean {
    return this.sets.values().every(({ set }) => set.signature !== undefined);
  }

  setOf(task: Task): PartialSet {
    return required(this.sets.get(taskKey(task)), "task").set;
  }

  /** Takes one operator's entries, and gives the signatures that they complete. */
  add(entries: readonly PartialSignatureMessage[]): { completed: Completed[]; refusal?: Refusal } {
    const keyed = entries.map((entry) => ({ ...entry, key: entryKey(entry.validatorIndex, entry.signingRoot) }));
    const sorted = (keys: string[]): string => keys.sort().join();
    if (this.exact && sorted(keyed.map(({ key }) => key)) !== sorted(this.tasks.map(taskKey))) {
      const message = "the signed roots are not those that this node expects";
      return { completed: [], refusal: { kind: "invalid", code: "unexpected-roots", message } };
    }

    const completed: Completed[] = [];
    let refusal: Refusal | undefined;
    for (const { key, signer, signature } of keyed) {
      const found = this.sets.get(key);
      if (!found) continue;
      const { task, set } = found;
      const result = set.add(signer, signature);
      if (result === "complete")
        completed.push({ task, signature: required(set.signature, "signature"), signers: set.signers });
      if (result === "spoilt")
        refusal = { kind: "invalid", code: "bad-partial-signature", message: describeFault(task, set) };
    }
    return { completed, refusal };
  }
}

export function describeFault({ assignment }: Task, { faulty }: PartialSet): string {
  return faulty.size > 0
    ? `operator ${[...faulty].join(" and ")} sent a bad partial signature for validator ${assignment.share.index}`
    : `the registered shares of validator ${assignment.share.index} do not add up to its key`;
}
