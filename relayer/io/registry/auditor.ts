import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { ExecutionProvider } from "../chain/execution/provider.js";
import type { Follower } from "./follower.js";
import { LogCheck } from "./log-check.js";
import type { Registry } from "./registry.js";
import { StateCheck } from "./state-check.js";

export interface Findings {
  /** How the registry differs from the chain. Empty once it is repaired. */
  differences: string[];
  /** The block of the last complete comparison. */
  auditedBlock: number | undefined;
  gapsFound: number;
  repairs: number;
}

type Search = "recent" | "sweep" | "everything";

/** Finds out whether the registry has missed a log, and reads it from whichever endpoint has it. */
export class Auditor {
  readonly findings: Findings = { differences: [], auditedBlock: undefined, gapsFound: 0, repairs: 0 };
  readonly stateCheck: StateCheck;
  private readonly logChecks = new Map<number, LogCheck>();
  private readonly failing = new Set<string>();

  constructor(
    private readonly options: { registry: Registry; provider: ExecutionProvider; follower: Follower; log: Logger },
  ) {
    this.stateCheck = new StateCheck(options.registry, options.provider);
  }

  async audit(signal?: AbortSignal): Promise<void> {
    const { findings } = this;
    if (!(await this.compare(signal))) return;
    for (const search of ["recent", "sweep", "everything"] as const) {
      for (const { index, healthy } of this.options.provider.status()) {
        if (search === "everything" && findings.differences.length === 0) return;
        if (healthy && (await this.mend(index, search, signal))) await this.compare(signal);
      }
    }
  }

  /** False if there is nothing to compare yet, or a reorganisation spoilt the comparison. */
  private async compare(signal: AbortSignal | undefined): Promise<boolean> {
    const { number } = this.options.registry.head;
    const differences = await this.stateCheck.run(signal);
    if (differences === undefined) return false;
    this.findings.auditedBlock = number;
    this.record(differences);
    return true;
  }

  private record(differences: string[]): void {
    const { findings } = this;
    const { log } = this.options;
    const hadGap = findings.differences.length > 0;
    findings.differences = differences;
    if (differences.length > 0) {
      if (!hadGap) findings.gapsFound++;
      log.error({ differences }, "the registry differs from the chain");
    } else if (hadGap) {
      findings.repairs++;
      log.info("the registry agrees with the chain again");
    }
  }

  /** True if the endpoint had a log that the registry lacked, and the registry was rebuilt from there. */
  private async mend(index: number, search: Search, signal: AbortSignal | undefined): Promise<boolean> {
    const { registry, follower, log } = this.options;
    const logCheck = this.logChecks.get(index) ?? new LogCheck(registry, follower.progress);
    this.logChecks.set(index, logCheck);
    const provider = this.options.provider.only(index);
    const task = `${search} ${index}`;
    try {
      const block = await logCheck[search](provider, signal);
      this.failing.delete(task);
      if (block === undefined) return false;
      if (this.findings.differences.length === 0) this.record([`a log of block ${block} is missing`]);
      // This endpoint may have gaps of its own, and a repair must not bring back, say, a validator that was removed.
      const to = await logCheck.completeUpTo(provider, block, signal);
      await follower.catchUp(signal, { provider, from: block, to });
      return true;
    } catch (error) {
      signal?.throwIfAborted();
      // An endpoint with pruned history fails here for ever, and is still good for following the chain.
      if (!this.failing.has(task)) log.warn({ index, reason: errorMessage(error) }, "cannot read logs a second time");
      this.failing.add(task);
      return false;
    } finally {
      provider.destroy();
    }
  }
}
