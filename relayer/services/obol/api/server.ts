import rateLimit from "@fastify/rate-limit";
import type { FastifyInstance } from "fastify";
import { Registry } from "prom-client";
import type { Logger } from "../../../core/common/log.js";
import { metricsOnDemand, samplesBy } from "../../../core/common/metrics.js";
import { createServer } from "../../../io/http/server.js";
import { addDefinitionRoutes } from "./definitions.js";
import { addExitRoutes } from "./exits.js";
import { addLockRoutes } from "./locks.js";
import type { ApiParts } from "./parts.js";
import { addTermsRoutes } from "./terms.js";

const BODY_LIMIT = 4 * 2 ** 20;
const REQUESTS_A_MINUTE = 600;

function addHealthRoute(app: FastifyInstance, { store, beacon }: ApiParts): void {
  app.get("/_health", (_request, reply) => {
    const details = {
      database: { status: "up", locks: store.count("locks") },
      ...(beacon && { beacon: { status: beacon.status().some(({ healthy }) => healthy) ? "up" : "down" } }),
    };
    const having = (status: string): object =>
      Object.fromEntries(Object.entries(details).filter(([, it]) => it.status === status));
    const isWell = Object.keys(having("down")).length === 0;
    return reply
      .code(isWell ? 200 : 503)
      .send({ status: isWell ? "ok" : "error", info: having("up"), error: having("down"), details });
  });
}

/** The routes of the Obol API that concern clusters, with and without `/v1`. Not yet listening. */
export async function createClusterApi(parts: ApiParts, log: Logger): Promise<FastifyInstance> {
  const app = createServer(log, { bodyLimit: BODY_LIMIT });
  await app.register(rateLimit, { max: REQUESTS_A_MINUTE, timeWindow: 60_000 });
  const routes = (scope: FastifyInstance, _options: unknown, done: () => void): void => {
    for (const add of [addDefinitionRoutes, addLockRoutes, addExitRoutes, addTermsRoutes, addHealthRoute])
      add(scope, parts);
    done();
  };
  for (const prefix of ["", "/v1"]) await app.register(routes, { prefix });

  const metrics = new Registry();
  const tables = ["definitions", "locks", "exits"] as const;
  const stored = () =>
    samplesBy(
      "kind",
      tables.map((table) => [table, parts.store.count(table)]),
    );
  metricsOnDemand(metrics, "braid_cluster_api_")("stored", "Records in the store", stored, ["kind"]);
  app.get("/metrics", async (_request, reply) => reply.type(metrics.contentType).send(await metrics.metrics()));
  return app;
}
