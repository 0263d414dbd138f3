// The habits that need no knowledge of the chain.
import type { Socket } from "node:net";
import { HttpStatusCode } from "@lodestar/api";
import type { FastifyInstance } from "fastify";
import type { Clock } from "../../../core/common/clock.js";
import type { Habit } from "../habits.js";
import { badRequestUnless } from "./routes.js";

const IDLE_MS = 1000;
/** One request in this many meets an error of the proxy's. */
const GATEWAY_ERROR_EVERY = 11;
const BAD_GATEWAY_PAGE = "<html><head><title>502 Bad Gateway</title></head><body>502 Bad Gateway</body></html>";
const [BAD_GATEWAY, GATEWAY_TIMEOUT] = [502, 504];

/** At its worst: a silent connection is closed just as its next request arrives, so the client has had no warning. */
function closeIdleConnections(server: FastifyInstance, clock: Clock): void {
  const idleSince = new Map<Socket, number>();
  server.server.on("connection", (socket: Socket) => socket.once("close", () => idleSince.delete(socket)));
  server.addHook("onResponse", ({ raw: { socket } }, _reply, done) => {
    if (!socket.destroyed) idleSince.set(socket, clock.now());
    done();
  });
  server.addHook("onRequest", ({ url, raw: { socket } }, reply, done) => {
    const isExpired = (it: Socket): boolean => clock.now() - (idleSince.get(it) ?? Infinity) >= IDLE_MS;
    if (url.startsWith("/eth/") && isExpired(socket)) {
      reply.hijack();
      for (const it of idleSince.keys().filter(isExpired)) it.destroy();
    }
    idleSince.delete(socket);
    done();
  });
}

function failAtGateway(server: FastifyInstance): void {
  let requests = 0;
  server.addHook("onRequest", ({ url }, reply, done) => {
    if (!url.startsWith("/eth/") || ++requests % GATEWAY_ERROR_EVERY !== 0) done();
    else if (requests % 2 === 0) void reply.code(GATEWAY_TIMEOUT).send();
    else void reply.code(BAD_GATEWAY).type("text/html").send(BAD_GATEWAY_PAGE);
  });
}

function refuse(server: FastifyInstance, route: string, message: string): void {
  server.addHook("preHandler", ({ url }) => Promise.try(() => badRequestUnless(!url.startsWith(route), message)));
}

function dropValueHeaders(server: FastifyInstance): void {
  server.addHook("onSend", (_request, reply, payload) => {
    if (reply.statusCode === (HttpStatusCode.OK as number))
      void reply.removeHeader("eth-execution-payload-value").removeHeader("eth-consensus-block-value");
    return Promise.resolve(payload);
  });
}

export function addHttpHabits(server: FastifyInstance, habits: ReadonlySet<Habit>, clock: Clock): void {
  if (habits.has("closes-idle-connections")) closeIdleConnections(server, clock);
  if (habits.has("gateway-errors")) failAtGateway(server);
  if (habits.has("no-liveness")) refuse(server, "/eth/v1/validator/liveness/", "liveness tracking is not switched on");
  if (habits.has("no-builder")) refuse(server, "/eth/v1/validator/register_validator", "a builder is not configured");
  if (habits.has("no-value-headers")) dropValueHeaders(server);
}
