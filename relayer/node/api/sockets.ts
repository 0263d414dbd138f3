import websocket, { type WebSocket } from "@fastify/websocket";
import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { integer } from "../../core/common/fields.js";
import type { Logger } from "../../core/common/log.js";
import { roleField, roleName } from "../../core/protocol/role-names.js";
import { validate } from "../../io/files/validate.js";
import { bare, hexKey } from "../../io/http/fields.js";
import type { Exporter } from "../../services/exporter/exporter.js";
import type { ExporterStore, SignedDuty } from "../../services/exporter/store.js";
import { whole } from "./exporter.js";

export const MOST_SOCKETS = 32;
/** What may wait for one reader. It holds the largest answer to a query. */
export const MOST_BUFFERED_BYTES = 8 * 2 ** 20;
const LONGEST_REQUEST_BYTES = 4096;
const TRY_AGAIN_LATER = 1013;
/** The number that this API gives a decided message. */
const DECIDED = 3;

const envelope = z.object({ type: z.string(), filter: z.unknown().optional() });
const decidedFilter = z.object({ from: integer(), to: integer(), role: roleField, publicKey: hexKey(48) });

function toMessage({ slot, signers, decision }: SignedDuty): object {
  const { round, identifier, root, signatures } = decision;
  return {
    message: { type: DECIDED, round, identifier, seq_number: slot, value: root },
    signature: signatures,
    signer_ids: decision.signers,
    participants: signers,
  };
}

function toAnswer(filter: z.output<typeof decidedFilter>, duties: readonly SignedDuty[]): string {
  const { from, to, role, publicKey } = filter;
  const shown = { publicKey: bare(publicKey), role: roleName(role), from, to };
  return JSON.stringify({ type: "decided", filter: shown, data: duties.map(toMessage) });
}

function readFilter(text: string): z.output<typeof decidedFilter> {
  let request: z.output<typeof envelope>;
  try {
    request = envelope.parse(JSON.parse(text));
  } catch {
    throw new UserError("could not parse network message");
  }
  if (request.type !== "decided") throw new UserError(`bad request - unknown message type '${request.type}'`);
  return validate("bad request - filter", decidedFilter, request.filter);
}

function answer(store: ExporterStore, text: string, log: Logger): string {
  try {
    const filter = readFilter(text);
    const selection = { ...filter, roles: [filter.role], keys: [filter.publicKey] };
    return toAnswer(
      filter,
      whole((it) => store.duties(it), selection),
    );
  } catch (error) {
    if (!(error instanceof UserError)) log.error({ err: error }, "query failed");
    const data = [error instanceof UserError ? error.message : "internal error"];
    return JSON.stringify({ type: "error", filter: { from: 0, to: 0 }, data });
  }
}

/** `/stream` pushes each duty as it is recorded, and `/query` answers questions about past ones. */
export async function addSockets(
  app: FastifyInstance,
  exporter: Pick<Exporter, "on" | "store">,
  log: Logger,
): Promise<void> {
  await app.register(websocket, { options: { maxPayload: LONGEST_REQUEST_BYTES } });
  const readers = new Set<WebSocket>();

  const admit = (socket: WebSocket): boolean => {
    const hasRoom = app.websocketServer.clients.size <= MOST_SOCKETS;
    if (!hasRoom) socket.close(TRY_AGAIN_LATER, `at most ${MOST_SOCKETS} connections`);
    return hasRoom;
  };
  const send = (socket: WebSocket, make: () => string): void => {
    if (socket.readyState !== socket.OPEN) return;
    if (socket.bufferedAmount > MOST_BUFFERED_BYTES) {
      log.warn("cut off a WebSocket reader that fell behind");
      socket.terminate();
    } else {
      socket.send(make());
    }
  };

  app.get("/stream", { websocket: true }, (socket) => {
    if (admit(socket)) readers.add(socket.on("close", () => readers.delete(socket)));
  });
  app.get("/query", { websocket: true }, (socket) => {
    if (admit(socket))
      socket.on("message", (data: Buffer) => send(socket, () => answer(exporter.store, data.toString(), log)));
  });
  exporter.on("duties", (duties) => {
    for (const duty of readers.size > 0 ? duties : []) {
      const text = toAnswer({ ...duty, from: duty.slot, to: duty.slot }, [duty]);
      for (const socket of readers) send(socket, () => text);
    }
  });
  // A polite close would wait for readers that may never answer.
  app.addHook("preClose", () => app.websocketServer.clients.forEach((socket) => socket.terminate()));
}
