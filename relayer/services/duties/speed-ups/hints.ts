// Recombining costs six times what checking the result in a batch does. So where a committee has many signatures to make,
// each operator makes a part and sends the results to the others. They are only hints: each is verified before it is used,
// and one that is wrong or missing is made locally.
import { toBareHex } from "../../../core/common/bytes.js";
import type { PartialSignatureMessage } from "../../../core/protocol/partial-signatures.js";
import type { Completed, Task } from "../duty.js";

/** Of each operator. The oldest make room. */
const MOST_KEPT = 2048;

const keyOf = (index: number, root: Uint8Array): string => `${index}:${toBareHex(root)}`;

export class Hints {
  private readonly received = new Map<number, Map<string, Uint8Array>>();

  constructor(
    private readonly operatorId: number,
    private readonly post: (committee: readonly number[], hints: PartialSignatureMessage[]) => void,
  ) {}

  offer(committee: readonly number[], completed: readonly Completed[]): void {
    const hints = completed.map(({ task: { assignment, signingRoot }, signature }) => {
      return { signature, signingRoot, signer: this.operatorId, validatorIndex: assignment.share.index };
    });
    if (hints.length > 0) this.post(committee, hints);
  }

  receive(sender: number, hints: readonly PartialSignatureMessage[]): void {
    const kept = this.received.get(sender) ?? new Map<string, Uint8Array>();
    this.received.set(sender, kept);
    for (const hint of hints) kept.set(keyOf(hint.validatorIndex, hint.signingRoot), hint.signature);
    for (const oldest of kept.keys().take(Math.max(kept.size - MOST_KEPT, 0))) kept.delete(oldest);
  }

  /** What `sender` says the task's signature is. It is given once. */
  take(sender: number, { assignment, signingRoot }: Task): Uint8Array | undefined {
    const [kept, key] = [this.received.get(sender), keyOf(assignment.share.index, signingRoot)];
    const hint = kept?.get(key);
    kept?.delete(key);
    return hint;
  }
}
