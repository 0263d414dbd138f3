import { fastify, type FastifyInstance } from "fastify";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Liquidator } from "./liquidator.js";

/** Serves `/metrics` and `/health`. The caller closes it. */
export async function serveMetrics(liquidator: Liquidator, host: string, port: number): Promise<FastifyInstance> {
  const { metrics, sync } = liquidator;
  const server = fastify({ forceCloseConnections: true });
  server.get("/metrics", async (_, reply) => reply.type(metrics.all.contentType).send(await metrics.all.metrics()));
  server.get("/health", async (_, reply) => {
    const synced = sync.status();
    const obstacle = synced.healthy ? await liquidator.fundsObstacle().catch(errorMessage) : undefined;
    const status = obstacle === undefined ? synced : { ...synced, healthy: false, reason: obstacle };
    return reply.code(status.healthy ? 200 : 503).send(status);
  });
  try {
    await server.listen({ host, port });
  } catch (error) {
    throw new UserError(`cannot serve metrics on ${host} port ${port}: ${errorMessage(error)}`, { cause: error });
  }
  return server;
}
