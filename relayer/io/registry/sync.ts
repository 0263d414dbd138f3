import { isBefore, repeat, type Clock } from "../../core/common/clock.js";
import { describeDuration } from "../../core/common/duration.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { ExecutionProvider } from "../chain/execution/provider.js";
import { Auditor, type Findings } from "./auditor.js";
import { Follower, type SyncProgress } from "./follower.js";
import type { Cluster } from "./records.js";
import type { Registry } from "./registry.js";

export interface SyncOptions {
  registry: Registry;
  provider: ExecutionProvider;
  clock: Clock;
  log: Logger;
  /** How many blocks to stay behind the head. All members of a committee should use the same. */
  followDistance?: number;
  /** The follow distance is shortened where it would span more time than this. */
  longestLagMs?: number;
  /** A registry whose newest block is older than this is stale. */
  staleAfterMs?: number;
  pollIntervalMs?: number;
  auditIntervalMs?: number;
}

export interface RegistryStatus extends SyncProgress, Findings {
  healthy: boolean;
  /** Why it is not healthy. */
  reason: string | undefined;
  block: number;
  /** Since that block was made. */
  ageMs: number;
  /** Whether it is whole and recent enough to act on, as it still is early in an outage. */
  usable: boolean;
}

export const DEFAULT_FOLLOW_DISTANCE = 8;

const POLL_INTERVAL_MS = 4000;
const STALLED_AFTER_MS = 5 * 60_000;
const BLOCK_MS = 12_000;
/** With a gap that no endpoint could fill, each audit reads all of history again. */
const AUDIT_SLOWDOWN_WITH_GAP = 10;

/** Follows the contract's events into a registry, and checks the result against the chain. */
export class RegistrySync {
  private readonly follower: Follower;
  private readonly auditor: Auditor;
  private readonly staleAfterMs: number;
  private readonly failures: { sync?: string; audit?: string } = {};
  private auditing: Promise<void> | undefined;
  private nextAuditAt = -Infinity;
  private auditsFailedInARow = 0;

  constructor(private readonly options: SyncOptions) {
    const { registry, followDistance = DEFAULT_FOLLOW_DISTANCE, longestLagMs = Infinity } = options;
    // Twice the usual time for a block leaves room for empty slots.
    this.staleAfterMs = options.staleAfterMs ?? STALLED_AFTER_MS + 2 * followDistance * BLOCK_MS;
    this.follower = new Follower({ ...options, followDistance, longestLagMs });
    this.auditor = new Auditor({ ...options, follower: this.follower });
    registry.onChange(({ clusters }) => {
      for (const id of clusters) {
        const cluster = registry.cluster(id);
        if (cluster === undefined) continue;
        const hasStranger = cluster.operatorIds.some((operatorId) => registry.operator(operatorId) === undefined);
        if (hasStranger || cluster.counted !== cluster.validatorCount) this.suspect(id);
      }
    });
  }

  /** Applies every event up to the follow distance, and then tells the registry's listeners. */
  catchUp(signal?: AbortSignal): Promise<void> {
    return this.noteFailure("sync", this.follower.catchUp(signal));
  }

  /** Compares the registry with the chain now, and repairs it if it can. `status()` has the outcome. */
  audit(signal?: AbortSignal): Promise<void> {
    this.auditing ??= this.noteFailure("audit", this.auditor.audit(signal)).finally(() => (this.auditing = undefined));
    return this.auditing;
  }

  /** Has a cluster compared with the contract soon. */
  suspect(clusterId: string): void {
    this.auditor.stateCheck.suspect(clusterId);
    if (this.auditor.findings.differences.length === 0) this.nextAuditAt = -Infinity;
  }

  /** Has these clusters compared with the contract in a turn of their own, and so more often than the rest. */
  watch(clusters: () => readonly Cluster[]): void {
    this.auditor.stateCheck.watched = clusters;
  }

  /** Whether the contract was last seen to have fewer validators in the cluster, so that a removal is missing here. */
  lacksRemoval(clusterId: string): boolean {
    return this.auditor.stateCheck.overcounted.has(clusterId);
  }

  /** Polls and audits until `signal` aborts. `afterPoll` runs after each catch-up, and the next one waits for it. */
  async run(signal: AbortSignal, afterPoll?: () => Promise<void>): Promise<void> {
    const { clock, log, pollIntervalMs: intervalMs = POLL_INTERVAL_MS } = this.options;
    const warn = (message: string) => (error: unknown) => log.warn({ reason: errorMessage(error) }, message);
    await Promise.all([
      repeat({ clock, intervalMs, signal, onError: warn("cannot follow the chain; trying again") }, async () => {
        await this.catchUp(signal);
        await afterPoll?.();
      }),
      // A loop of its own, since a search through all of history must not hold up new events.
      repeat({ clock, intervalMs, signal, onError: warn("cannot check the registry; trying again") }, () =>
        this.auditIfDue(signal),
      ),
    ]);
  }

  status(): RegistryStatus {
    const reason = this.trouble();
    const { progress } = this.follower;
    const isWhole = progress.synced || (this.failures.sync !== undefined && progress.rollbacks === 0);
    return {
      healthy: reason === undefined,
      reason,
      block: this.options.registry.head.number,
      ageMs: this.ageMs,
      usable: isWhole && this.ageMs <= this.staleAfterMs,
      ...progress,
      ...this.auditor.findings,
    };
  }

  private get ageMs(): number {
    const { clock, registry } = this.options;
    return Math.max(clock.now() - registry.head.time * 1000, 0);
  }

  private async auditIfDue(signal: AbortSignal): Promise<void> {
    const { clock, auditIntervalMs = 60_000, pollIntervalMs = POLL_INTERVAL_MS } = this.options;
    if (!this.follower.progress.synced || this.failures.sync !== undefined) return;
    if (isBefore(clock, this.nextAuditAt, auditIntervalMs * AUDIT_SLOWDOWN_WITH_GAP)) return;
    this.nextAuditAt = clock.now() + auditIntervalMs;
    try {
      await this.audit(signal);
    } catch (error) {
      // Health is bad until one succeeds, so a short outage must not cost the whole interval.
      this.nextAuditAt = clock.now() + Math.min(pollIntervalMs * 2 ** this.auditsFailedInARow++, auditIntervalMs);
      throw error;
    }
    this.auditsFailedInARow = 0;
    if (this.auditor.findings.differences.length > 0) {
      this.nextAuditAt = clock.now() + auditIntervalMs * AUDIT_SLOWDOWN_WITH_GAP;
    }
  }

  private trouble(): string | undefined {
    const { clock, registry } = this.options;
    const { synced, chainHead, chainMovedAt = clock.now() } = this.follower.progress;
    const [difference] = this.auditor.findings.differences;
    if (difference !== undefined) {
      return (
        `the registry differs from the chain: ${difference}. It repairs itself from any execution node that has ` +
        `the missing logs. If this lasts, check the deployment's first block, add another --execution-url, or stop, ` +
        `delete ${registry.file} and start again`
      );
    }
    if (this.failures.sync !== undefined) return `cannot follow the chain: ${this.failures.sync}`;
    if (!synced) return `syncing, at block ${registry.head.number} of ${chainHead ?? "an unknown number"}`;
    if (clock.now() - chainMovedAt > STALLED_AFTER_MS)
      return `the execution node has stood still at block ${String(chainHead)}`;
    if (this.ageMs > this.staleAfterMs) {
      return (
        `the registry's newest block, ${registry.head.number}, is ${describeDuration(this.ageMs)} old: ` +
        "the execution node is behind the chain, or this machine's clock is ahead"
      );
    }
    return this.failures.audit && `cannot check the registry against the contract: ${this.failures.audit}`;
  }

  private async noteFailure(task: "sync" | "audit", work: Promise<void>): Promise<void> {
    try {
      await work;
      this.failures[task] = undefined;
    } catch (error) {
      this.failures[task] = errorMessage(error);
      throw error;
    }
  }
}
