import { toHex } from "../../core/common/bytes.js";
import type { Assignment, Task } from "./duty.js";
import type { SigningHistory, SigningRequest } from "./history/history.js";

/** Why this node must not sign a task now, apart from slashing protection. */
export type Veto = (task: Pick<Task, "assignment" | "slashable">) => string | undefined;

declare const isCleared: unique symbol;
/** Only `checkAndRecord` gives one, and only such a task is signed. */
type ClearedTask = Task & { [isCleared]: true };

export interface PartialSignature {
  task: Task;
  signature: Uint8Array;
}

function toRequest({ assignment, slashable }: Pick<Task, "assignment" | "slashable">): SigningRequest[] {
  const { publicKey, unboundKey: share } = assignment.share;
  return slashable ? [{ validator: toHex(publicKey), share, message: slashable }] : [];
}

/** The only code that uses a share's secret. */
export class ShareSigner {
  constructor(
    private readonly history: Pick<SigningHistory, "check" | "checkAndRecord">,
    private readonly veto: Veto,
  ) {}

  /** Why the signing history would refuse the task, if it would. */
  slashingRisk(task: Pick<Task, "assignment" | "slashable">): string | undefined {
    const [request] = toRequest(task);
    return request && this.history.check(request);
  }

  /** All that is cleared and slashable is on disk when this returns. If that write fails, it throws. */
  checkAndRecord(tasks: readonly Task[]): { cleared: ClearedTask[]; withheld: Map<Assignment, string> } {
    const reasons = new Map(tasks.map((task) => [task, this.veto(task)]));
    const recorded = tasks.filter((task) => task.slashable && reasons.get(task) === undefined);
    const refusals = this.history.checkAndRecord(recorded.flatMap(toRequest));
    recorded.forEach((task, at) => reasons.set(task, refusals[at]));

    const withheld = new Map<Assignment, string>();
    for (const [{ assignment }, reason] of reasons) if (reason !== undefined) withheld.set(assignment, reason);
    // An envelope is of no use without its block.
    return { cleared: tasks.filter(({ assignment }) => !withheld.has(assignment)) as ClearedTask[], withheld };
  }

  sign(tasks: readonly ClearedTask[]): PartialSignature[] {
    return tasks.map((task) => ({ task, signature: task.assignment.share.secret.sign(task.signingRoot).toBytes() }));
  }
}
