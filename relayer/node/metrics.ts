import { collectDefaultMetrics, Counter, Histogram, Registry } from "prom-client";
import { metricsOnDemand, samplesBy, type Sample } from "../core/common/metrics.js";
import { BeaconRole } from "../core/protocol/enums.js";
import { roleName } from "../core/protocol/role-names.js";
import type { EndpointStatus } from "../io/chain/failover.js";
import { registerNetworkMetrics } from "../io/p2p/metrics.js";
import { addRegistryMetrics } from "../io/registry/metrics.js";
import type { NodeParts } from "./parts.js";
import { WARNING_KINDS, type Warnings } from "./warnings.js";

const SLOT_FRACTIONS = [0.1, 0.2, 0.35, 0.4, 0.5, 0.7, 0.8, 1, 2];

function addDutyMetrics(metrics: Registry, { events, beacon: { slots } }: NodeParts): void {
  const named = (name: string, help: string, ...labelNames: string[]) => ({
    name: `braid_${name}`,
    help,
    labelNames,
    registers: [metrics],
  });
  const duties = new Counter(named("duties_total", "Duties that have ended, by validator", "role", "status"));
  const failures = new Counter(named("duty_failures_total", "Failed duties, by reason code", "reason"));
  const absences = new Counter(
    named("operator_missing_total", "Failed duties that an operator took no part in", "operator"),
  );
  const roundChanges = new Counter(named("duty_round_changes_total", "Duties that needed more than one round", "role"));
  const delays = new Histogram({
    ...named("duty_delay_seconds", "From the start of the slot until the beacon node took the duty", "role"),
    buckets: SLOT_FRACTIONS.map((fraction) => Math.round(fraction * slots.timing.slotMs) / 1000),
  });
  // Prometheus sees no rise in a series that begins at 1.
  for (const role of Object.values(BeaconRole).map(roleName)) {
    for (const status of ["done", "failed"]) duties.inc({ role, status }, 0);
  }

  events.on("outcome", ({ status, reason, missing, round, slot, ...outcome }) => {
    if (status === "not-selected") return;
    const role = roleName(outcome.role);
    duties.inc({ role, status });
    if (reason !== undefined) failures.inc({ reason });
    for (const operator of missing) absences.inc({ operator });
    if (round > 1) roundChanges.inc({ role });
    if (status === "done") delays.observe({ role }, (slots.clock.now() - slots.timeOf(slot)) / 1000);
  });
}

function addStateMetrics(metrics: Registry, { beacon, provider, operator }: NodeParts, warnings: Warnings): void {
  const define = metricsOnDemand(metrics, "braid_");
  const endpoints = (read: (endpoint: EndpointStatus) => number) => (): Sample[] =>
    Object.entries({ beacon, execution: provider }).flatMap(([kind, client]) =>
      client.status().map((it): Sample => [{ kind, index: String(it.index), origin: it.origin }, read(it)]),
    );
  const labels = ["kind", "index", "origin"];
  define(
    "endpoint_healthy",
    "1 if the endpoint can be used",
    endpoints(({ healthy }) => Number(healthy)),
    labels,
  );
  define(
    "endpoint_failures_total",
    "Calls that the endpoint failed",
    endpoints(({ failures }) => failures),
    labels,
  );
  if (!operator) return;

  const validators = (): Sample[] => samplesBy("state", Object.entries(operator.service?.counts() ?? {}));
  const raised = (): Sample[] => {
    const byKind = Map.groupBy(warnings.current(), ({ kind }) => kind);
    return WARNING_KINDS.map((kind) => [{ kind }, byKind.get(kind)?.length ?? 0]);
  };
  define("operator_serving", "1 if the key is a registered operator's and the node signs", () =>
    Number(operator.obstacle === undefined),
  );
  define("operator_halted", "1 if another process was found to have the key", () => Number(operator.halted.aborted));
  define("validators", "This operator's validators", validators, ["state"]);
  define("warnings", "Clusters, committees or forks that have a warning", raised, ["kind"]);
  define("shortest_runway_days", "Until one of this operator's clusters can be liquidated", () =>
    warnings.shortestRunway(),
  );
}

export function createMetrics(parts: NodeParts, warnings: Warnings): Registry {
  const metrics = new Registry();
  collectDefaultMetrics({ register: metrics, eventLoopMonitoringPrecision: 250 });
  addRegistryMetrics(metrics, parts.registry, parts.sync);
  registerNetworkMetrics(metrics, parts.network, parts.gossip.validator);
  addDutyMetrics(metrics, parts);
  addStateMetrics(metrics, parts, warnings);
  return metrics;
}
