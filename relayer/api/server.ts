import { STATUS_CODES } from "node:http";
import type { ServerOptions } from "node:https";
import { fastify, type FastifyError, type FastifyInstance } from "fastify";
import { NoEndpointError } from "../chain/failover.js";
import { errorCode, errorMessage, UserError } from "../common/errors.js";
import type { Logger } from "../common/log.js";

export interface Listen {
  host: string;
  port: number;
}

const BODY_LIMIT = 2 ** 20;
const REQUEST_TIMEOUT_MS = 30_000;

/** A refusal with a status of its own. Its message is shown to the client. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

/** An HTTP server whose errors are `{status, error}`. A `UserError` is the client's fault; any other is not shown. */
export function createServer(
  log: Logger,
  options: { bodyLimit?: number; https?: ServerOptions } = {},
): FastifyInstance {
  const app = fastify({
    bodyLimit: BODY_LIMIT,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
    ...options,
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).send({ status: "Not Found", error: "no such route" }));
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const code = error instanceof NoEndpointError ? 503 : error instanceof UserError ? 400 : (error.statusCode ?? 500);
    if (code === 500) log.error({ err: error, route: request.routeOptions.url }, "request failed");
    return reply
      .code(code)
      .send({ status: STATUS_CODES[code], error: code === 500 ? "internal error" : error.message });
  });
  return app;
}

/** Gives the URL. */
export async function listen(app: FastifyInstance, { host, port }: Listen): Promise<string> {
  await app.ready();
  return app.listen({ host, port }).catch((error: unknown) => {
    const cause = errorCode(error) === "EADDRINUSE" ? "the port is in use" : errorMessage(error);
    throw new UserError(`cannot serve HTTP on ${host} port ${port}: ${cause}`, { cause: error });
  });
}
