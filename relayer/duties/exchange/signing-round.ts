import { toHex } from "../../common/bytes.js";
import { required } from "../../common/errors.js";
import type { PartialSignatureMessage } from "../../protocol/partial-signatures.js";
import type { Task } from "../duty.js";
import { PartialSet, type Bls } from "./partial-set.js";

/** A task with the partial signatures for it. */
export interface Signing {
  task: Task;
  set: PartialSet;
}

function entryKey(validatorIndex: number, root: Uint8Array): string {
  return `${validatorIndex}:${toHex(root)}`;
}

function taskKey({ assignment, signingRoot }: Task): string {
  return entryKey(assignment.share.index, signingRoot);
}

/** One exchange of partial signatures: the tasks before consensus, or those after it. */
export class SigningRound {
  /** Two sync-committee positions in one subcommittee sign the same root, so tasks can share a set. */
  private readonly signings = new Map<string, Signing>();

  /**
   * With `exact`, a message must have an entry for every task and no other. The committee role is not exact, because
   * its members may know of different validators.
   */
  constructor(
    readonly tasks: readonly Task[],
    private readonly exact: boolean,
    bls: Bls,
  ) {
    for (const task of tasks) {
      this.signings.set(taskKey(task), { task, set: new PartialSet(task.assignment.share, task.signingRoot, bls) });
    }
  }

  get isComplete(): boolean {
    return this.signings.values().every(({ set }) => set.signature !== undefined);
  }

  get hasQuorum(): boolean {
    return this.signings.values().every(({ set }) => set.signature !== undefined || set.isDue);
  }

  setOf(task: Task): PartialSet {
    return required(this.signings.get(taskKey(task)), "task").set;
  }

  /** Takes one operator's entries, and gives those that they make due. Nothing if they are not the expected ones. */
  add(entries: readonly PartialSignatureMessage[]): Signing[] | undefined {
    const keyed = entries.map((entry) => ({ ...entry, key: entryKey(entry.validatorIndex, entry.signingRoot) }));
    const sorted = (keys: string[]): string => keys.sort().join();
    if (this.exact && sorted(keyed.map(({ key }) => key)) !== sorted(this.tasks.map(taskKey))) return undefined;
    return keyed.flatMap(({ key, signer, signature }) => {
      const signing = this.signings.get(key);
      return signing?.set.add(signer, signature) ? [signing] : [];
    });
  }
}

export function describeFault({ task: { assignment }, set: { faulty } }: Signing): string {
  return faulty.size > 0
    ? `operator ${[...faulty].join(" and ")} sent a bad partial signature for validator ${assignment.share.index}`
    : `the registered shares of validator ${assignment.share.index} do not add up to its key`;
}
