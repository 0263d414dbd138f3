import { liquidationBlock } from "../../io/registry/billing.js";
import type { Cluster } from "../../io/registry/records.js";
import type { Registry } from "../../io/registry/registry.js";
import type { Changes } from "../../io/registry/state.js";
import { Timetable } from "./timetable.js";

const LONGEST_WAIT_BLOCKS = 64;

/** Each cluster's liquidation block, kept current as the registry changes, and when to try for it. */
export class Forecast {
  private readonly predictions = new Map<string, number>();
  private readonly timetable = new Timetable();
  /** Clusters that came due and are not liquidated yet, with the length of their last wait. */
  private readonly overdue = new Map<string, number>();

  constructor(private readonly registry: Registry) {
    for (const cluster of registry.clusters()) this.predict(cluster);
    registry.onChange((changes) => this.update(changes));
  }

  /** Absent if the cluster will never be liquidatable as things stand. */
  liquidationBlock(clusterId: string): number | undefined {
    return this.predictions.get(clusterId);
  }

  due(block: number): string[] {
    return this.timetable.due(block);
  }

  get overdueCount(): number {
    return this.overdue.size;
  }

  /** Without `blocks`, each wait is twice as long as the last. A change of the cluster's bill ends any wait. */
  postpone(clusterId: string, blocks?: number): void {
    const predicted = this.predictions.get(clusterId);
    const next = this.registry.head.number + 1;
    // It was liquidated or topped up while the attempt was under way.
    if (predicted === undefined || predicted > next) return;
    const wait = blocks ?? Math.min(2 * (this.overdue.get(clusterId) ?? 0.5), LONGEST_WAIT_BLOCKS);
    this.overdue.set(clusterId, wait);
    this.timetable.set(clusterId, next + wait);
  }

  private update({ rolledBack, parameters, operators, clusters }: Changes): void {
    const { registry } = this;
    // After a rollback, a cluster that was overdue at the old head may be due earlier than recorded.
    const affected =
      parameters || rolledBack ? registry.clusters() : [...operators].flatMap((id) => registry.clustersOf(id));
    for (const cluster of new Set(affected)) this.predict(cluster);
    for (const id of clusters) {
      const cluster = registry.cluster(id);
      if (cluster) this.predict(cluster);
      else this.record(id, undefined);
    }
  }

  private predict(cluster: Cluster): void {
    this.record(cluster.id, liquidationBlock(this.registry.bill(cluster), this.registry.head.number));
  }

  private record(clusterId: string, block: number | undefined): void {
    if (block === undefined) this.predictions.delete(clusterId);
    else this.predictions.set(clusterId, block);
    this.timetable.set(clusterId, block);
    this.overdue.delete(clusterId);
  }
}
