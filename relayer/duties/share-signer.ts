import { toHex } from "../common/bytes.js";
import type { SigningHistory, SigningRequest } from "../slashing/history.js";
import type { Task } from "./duty.js";

/** Why this node must not sign a task now, apart from slashing protection. */
export type Veto = (task: Pick<Task, "assignment" | "slashable">) => string | undefined;

export type PartialSignature = { signature: Uint8Array } | { withheld: string };

function toRequest({ assignment, slashable }: Pick<Task, "assignment" | "slashable">): SigningRequest[] {
  return slashable ? [{ validator: toHex(assignment.share.publicKey), message: slashable }] : [];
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

  /** All that is slashable is on disk before anything is signed. If that write fails, this throws and signs nothing. */
  sign(tasks: readonly Task[]): PartialSignature[] {
    const withheld = new Map(tasks.map((task) => [task, this.veto(task)]));
    const recorded = tasks.filter((task) => task.slashable && withheld.get(task) === undefined);
    const refusals = this.history.checkAndRecord(recorded.flatMap(toRequest));
    recorded.forEach((task, at) => withheld.set(task, refusals[at]));

    return tasks.map((task) => {
      const reason = withheld.get(task);
      if (reason !== undefined) return { withheld: reason };
      return { signature: task.assignment.share.secret.sign(task.signingRoot).toBytes() };
    });
  }
}
