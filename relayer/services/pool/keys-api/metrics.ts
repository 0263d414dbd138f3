import type { FastifyInstance } from "fastify";
import { Gauge, Histogram, Registry } from "prom-client";
import type { PoolSnapshot } from "./store.js";

/** Serves `/metrics`. What is said of the pool is read from the store at each scrape. */
export function addMetrics(app: FastifyInstance, readSnapshot: () => PoolSnapshot | undefined): void {
  const metrics = new Registry();
  const described = (name: string, help: string, ...labelNames: string[]) => ({
    ...{ name: `braid_keys_api_${name}`, help, labelNames },
    registers: [metrics],
  });
  const replies = new Histogram(described("reply_seconds", "Time to answer", "method", "route", "status"));
  const block = new Gauge(described("block_number", "The block that replies are true of; 0 before the first sync"));
  const blockTime = new Gauge(described("block_timestamp_seconds", "That block's time"));
  const nonces = new Gauge(described("module_nonce", "Rises when a module's keys or operators change", "module"));
  const keys = new Gauge(described("keys", "Each operator's keys", "module", "operator", "used"));

  app.addHook("onResponse", async ({ method, routeOptions }, { statusCode: status, elapsedTime }) => {
    replies.observe({ method, route: routeOptions.url ?? "unknown", status }, elapsedTime / 1000);
  });
  app.get("/metrics", async (_request, reply) => {
    const snapshot = readSnapshot();
    block.set(snapshot?.block.blockNumber ?? 0);
    blockTime.set(snapshot?.block.blockTimestamp ?? 0);
    for (const gauge of [nonces, keys]) gauge.reset();
    for (const { module, operators } of snapshot?.modules ?? []) {
      nonces.set({ module: module.id }, module.nonce);
      for (const { operator } of operators) {
        const labels = { module: module.id, operator: operator.index };
        keys.set({ ...labels, used: "true" }, operator.usedSigningKeys);
        keys.set({ ...labels, used: "false" }, operator.totalSigningKeys - operator.usedSigningKeys);
      }
    }
    return reply.type(metrics.contentType).send(await metrics.metrics());
  });
}
