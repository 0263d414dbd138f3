import type { Logger } from "../core/common/log.js";
import { quorum } from "../core/protocol/committee.js";
import { BeaconRole } from "../core/protocol/enums.js";
import { inDays } from "../io/chain/network/units.js";
import { runway, staffing } from "../io/registry/billing.js";
import type { Cluster } from "../io/registry/records.js";
import type { DutyOutcome } from "../services/duties/outcome.js";
import { forkWarnings } from "./fork-warnings.js";
import type { NodeParts } from "./parts.js";

export const WARNING_KINDS = ["low-runway", "operators-removed", "quorum-lost", "unknown-fork"] as const;

export interface Warning {
  kind: (typeof WARNING_KINDS)[number];
  /** The id of the cluster or the committee, or the fork's name. */
  subject: string;
  message: string;
}

export interface WarningParts extends Pick<NodeParts, "registry" | "operator" | "events" | "beacon"> {
  runwayWarningDays: number;
  log: Logger;
}

/** A warning that still holds is logged again after this long. */
const REMINDER_MS = 60 * 60_000;
const FORK_NOTICE_MS = 7 * 24 * 60 * 60_000;

/** What will stop this operator's validators, or has, and that this node cannot mend by itself. */
export class Warnings {
  /** For each committee, the latest duty that shows whether a quorum is taking part. */
  private readonly evidence = new Map<string, DutyOutcome>();
  private loggedAt = new Map<string, number>();

  constructor(private readonly parts: WarningParts) {
    parts.events.on("outcome", (outcome) => this.weigh(outcome));
    parts.events.on("slot", (_slot, overdue) => {
      for (const outcome of overdue) this.weigh(outcome);
      this.log();
    });
  }

  current(): Warning[] {
    return [
      ...this.clusters().flatMap((cluster) => this.ofCluster(cluster)),
      ...this.ofCommittees(),
      ...this.ofForks(),
    ];
  }

  /** Of this operator's clusters, in days. Infinite if none pays anything. */
  shortestRunway(): number {
    return this.clusters().reduce((least, cluster) => Math.min(least, this.runwayOf(cluster)), Infinity);
  }

  private clusters(): Cluster[] {
    const { registry, operator } = this.parts;
    const all = operator?.service ? registry.clustersOf(operator.service.operatorId) : [];
    return all.filter(({ active, validatorCount }) => active && validatorCount > 0);
  }

  private runwayOf(cluster: Cluster): number {
    const { registry } = this.parts;
    const blocks = runway(registry.bill(cluster), registry.head.number);
    return Number.isFinite(blocks) ? inDays(BigInt(blocks)) : Infinity;
  }

  private ofCluster(cluster: Cluster): Warning[] {
    const { id: subject, owner, operatorIds } = cluster;
    const name = `the cluster of ${owner} with operators ${operatorIds.join(", ")}`;
    const days = this.runwayOf(cluster);
    const { remaining, needed, removedIds } = staffing(this.parts.registry.bill(cluster));
    const warnings: Warning[] = [];
    if (days < this.parts.runwayWarningDays) {
      const message = `${name} can be liquidated in ${days} days; its owner must deposit`;
      warnings.push({ kind: "low-runway", subject, message });
    }
    if (remaining < needed) {
      const message = `${name} cannot sign: operators ${removedIds.join(", ")} are removed, and ${needed} are needed`;
      warnings.push({ kind: "operators-removed", subject, message });
    }
    return warnings;
  }

  private ofCommittees(): Warning[] {
    return [...this.evidence].flatMap(([subject, { status, publicKey, slot, missing }]): Warning[] => {
      const validator = this.parts.registry.validator(publicKey);
      if (status === "done" || validator?.committeeId !== subject || validator.liquidated) return [];
      const committee = validator.operatorIds.join(", ");
      const message = `operators ${committee} had no quorum in slot ${slot}: nothing was heard from ${missing.join(", ")}`;
      return [{ kind: "quorum-lost", subject, message }];
    });
  }

  private ofForks(): Warning[] {
    return forkWarnings(this.parts.beacon)
      .filter(({ leftMs }) => leftMs <= FORK_NOTICE_MS)
      .map(({ fork, trouble, mend }) => ({ kind: "unknown-fork", subject: fork, message: `${trouble}; ${mend}` }));
  }

  private weigh(outcome: DutyOutcome): void {
    const { status, role, publicKey, slot, missing, participants, step } = outcome;
    // Their slot is still to come, and would outweigh all that happens until then.
    if (role === BeaconRole.ProposerPreferences) return;
    const validator = this.parts.registry.validator(publicKey);
    // A duty can end after its validator has moved to other operators.
    if (!validator || ![...participants, ...missing].every((id) => validator.operatorIds.includes(id))) return;
    // Only consensus asks nothing of the others but that they be there. They may have reasons not to sign.
    const lacksQuorum =
      step === "consensus" && missing.length > 0 && participants.length < quorum(validator.operatorIds.length);
    if (status !== "done" && !lacksQuorum) return;
    const latest = this.evidence.get(validator.committeeId)?.slot ?? -1;
    if (slot > latest || (slot === latest && status === "done")) this.evidence.set(validator.committeeId, outcome);
  }

  private log(): void {
    const { beacon, log } = this.parts;
    const now = beacon.slots.clock.now();
    const loggedAt = new Map<string, number>();
    for (const { kind, subject, message } of this.current()) {
      const last = this.loggedAt.get(kind + subject) ?? -Infinity;
      const isDue = now - last >= REMINDER_MS;
      if (isDue) log.warn({ warning: kind, subject }, message);
      loggedAt.set(kind + subject, isDue ? now : last);
    }
    this.loggedAt = loggedAt;
  }
}
