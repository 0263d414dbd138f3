// Mounts handlers on Lodestar's route definitions, which do the standard's encodings, and maps errors to its statuses.
import { HttpStatusCode, type Endpoint } from "@lodestar/api";
import { ApiError, createFastifyRoute, type ApplicationMethod, type ApplicationResponse } from "@lodestar/api/server";
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from "fastify";
import { errorMessage, required, UserError } from "../../../core/common/errors.js";
import type { IndexedFailure } from "../../../io/chain/beacon/errors.js";
import { PrunedError, type DevChain } from "../chain.js";
import { isGloas } from "../forks.js";
import { Refused } from "../verify/gate.js";

/** `version` is the request's `Eth-Consensus-Version` header. */
export type Handlers<Routes extends Record<string, Endpoint>> = {
  [Name in keyof Routes]?: (
    args: Routes[Name]["args"],
    version: string | undefined,
  ) => ApplicationResponse<Routes[Name]> | Promise<ApplicationResponse<Routes[Name]>>;
};

type Definition = Parameters<typeof createFastifyRoute<Endpoint>>[0];

export function mount<Routes extends Record<string, Endpoint>>(
  server: FastifyInstance,
  definitions: Record<keyof Routes, unknown>,
  handlers: Handlers<Routes>,
): void {
  for (const [name, handle] of Object.entries(handlers as Handlers<Record<string, Endpoint>>)) {
    const routeFor = (version?: string): RouteOptions => {
      const method: ApplicationMethod<Endpoint> = async (args) => required(handle, name)(args, version);
      return createFastifyRoute(definitions[name] as Definition, method, name) as unknown as RouteOptions;
    };
    server.route({
      ...routeFor(),
      // Lodestar's handler passes on no headers, so one is made for each request.
      handler: (request, reply) =>
        routeFor(request.headers["eth-consensus-version"]?.toString()).handler.call(server, request, reply),
    });
  }
}

class BatchError extends ApiError {
  constructor(readonly failures: IndexedFailure[]) {
    super(HttpStatusCode.BAD_REQUEST, "some items were refused");
  }
}

/** Takes the items that pass, and answers 400 with the standard's list of the others. */
export function acceptEach<Item>(items: readonly Item[], accept: (item: Item) => void): void {
  const failures: IndexedFailure[] = [];
  for (const [index, item] of items.entries()) {
    try {
      accept(item);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
      failures.push({ index, message: error.message });
    }
  }
  if (failures.length > 0) throw new BatchError(failures);
}

export function badRequestUnless(condition: boolean, message: string): asserts condition {
  if (!condition) throw new ApiError(HttpStatusCode.BAD_REQUEST, message);
}

/** Lodestar decodes by the header, so this also shows that the items have the shape they are cast to. */
export function checkVersion({ config }: DevChain, version: string | undefined, slots: number[]): void {
  for (const slot of slots) {
    const fork: string = config.getForkName(slot);
    badRequestUnless(version?.toLowerCase() === fork, `Eth-Consensus-Version must be ${fork} for slot ${slot}`);
  }
}

/** For the two routes that the standard lets a beacon node drop at the fork. */
export function refuseUnderGloas({ config, currentSlot }: DevChain): void {
  badRequestUnless(!isGloas(config, currentSlot), "this route ended with Gloas: send proposer preferences");
}

export function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new ApiError(HttpStatusCode.NOT_FOUND, `${what} not found`);
  return value;
}

function statusOf(error: unknown): number {
  if (error instanceof Refused || error instanceof UserError) return 400;
  if (error instanceof PrunedError) return 404;
  return (error as { statusCode?: number }).statusCode ?? 500;
}

export function replyWithError(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const code = statusOf(error);
  if (code === 500) request.log.error({ err: error, url: request.url }, "request failed");
  const failures = error instanceof BatchError ? error.failures : undefined;
  return reply.code(code).send({ code, message: errorMessage(error), failures });
}
