import { Counter, Gauge, type Registry as Metrics } from "prom-client";
import type { Registry } from "./registry.js";
import type { RegistrySync } from "./sync.js";

/** Adds the registry's figures to `metrics`. They are read at each scrape. */
export function addRegistryMetrics(metrics: Metrics, registry: Registry, sync: RegistrySync): void {
  const named = (name: string, help: string) => ({ name: `braid_registry_${name}`, help, registers: [metrics] });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...named(name, help),
      collect() {
        this.set(read());
      },
    });
  const counter = (name: string, help: string, read: () => number): Counter =>
    new Counter({
      ...named(name, help),
      collect() {
        this.reset();
        this.inc(read());
      },
    });

  gauge("healthy", "1 if the registry is synced and agrees with the chain", () => Number(sync.status().healthy));
  gauge("block", "Block up to which events are applied", () => registry.head.number);
  gauge("chain_head", "Latest block of the execution node", () => sync.status().chainHead ?? 0);
  gauge("differences", "Differences from the chain that are not repaired", () => sync.status().differences.length);
  gauge("operators", "Operators, removed ones included", () => registry.counts().operators);
  gauge("validators", "Accepted validators", () => registry.counts().validators);
  gauge("clusters", "Clusters, liquidated and empty ones included", () => registry.counts().clusters);
  counter("rollbacks_total", "Rollbacks for a reorganisation or a repair", () => sync.status().rollbacks);
  counter("gaps_total", "Times that the registry was found to differ from the chain", () => sync.status().gapsFound);
  counter("repairs_total", "Times that it came to agree again", () => sync.status().repairs);
}
