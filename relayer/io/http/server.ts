import { STATUS_CODES } from "node:http";
import type { ServerOptions } from "node:https";
import { fastify, type FastifyError, type FastifyInstance } from "fastify";
import { errorCode, errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { NoEndpointError } from "./no-endpoint.js";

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

interface ServerSettings {
  bodyLimit?: number;
  https?: ServerOptions;
  /** By default errors are `{status, error}`. */
  errorBody?: (code: number, message: string) => object;
}

/** A `UserError` is the client's fault. An error that nobody expected is logged and not shown. */
export function createServer(log: Logger, settings: ServerSettings = {}): FastifyInstance {
  const { errorBody = (code: number, error: string) => ({ status: STATUS_CODES[code], error }), ...options } = settings;
  const app = fastify({
    bodyLimit: BODY_LIMIT,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
    routerOptions: { ignoreTrailingSlash: true, maxParamLength: 256 },
    ...options,
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).send(errorBody(404, "no such route")));
  app.setErrorHandler((error: FastifyError, request, reply) => {
    const code = error instanceof NoEndpointError ? 503 : error instanceof UserError ? 400 : (error.statusCode ?? 500);
    const isUnexpected = code === 500 && !(error instanceof HttpError);
    if (isUnexpected) log.error({ err: error, route: request.routeOptions.url }, "request failed");
    return reply.code(code).send(errorBody(code, isUnexpected ? "internal error" : error.message));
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
