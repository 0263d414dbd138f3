import type { Registry as Metrics } from "prom-client";
import { metricsOnDemand } from "../../core/common/metrics.js";
import type { Registry } from "./registry.js";
import type { RegistrySync } from "./sync.js";

/** Adds the registry's figures to `metrics`. They are read at each scrape. */
export function addRegistryMetrics(metrics: Metrics, registry: Registry, sync: RegistrySync): void {
  const define = metricsOnDemand(metrics, "braid_registry_");
  define("healthy", "1 if the registry is synced and agrees with the chain", () => Number(sync.status().healthy));
  define("block", "Block up to which events are applied", () => registry.head.number);
  define("age_seconds", "Since that block was made", () => sync.status().ageMs / 1000);
  define("chain_head", "Latest block of the execution node", () => sync.status().chainHead ?? 0);
  define("differences", "Differences from the chain that are not repaired", () => sync.status().differences.length);
  define("operators", "Operators, removed ones included", () => registry.counts().operators);
  define("validators", "Accepted validators", () => registry.counts().validators);
  define("clusters", "Clusters, liquidated and empty ones included", () => registry.counts().clusters);
  define("rollbacks_total", "Rollbacks for a reorganisation or a repair", () => sync.status().rollbacks);
  define("gaps_total", "Times that the registry was found to differ from the chain", () => sync.status().gapsFound);
  define("repairs_total", "Times that it came to agree again", () => sync.status().repairs);
}
