import { X509Certificate } from "node:crypto";
import rateLimit from "@fastify/rate-limit";
import type { FastifyInstance } from "fastify";
import { generate } from "selfsigned";
import { z } from "zod";
import { validate } from "../../io/files/validate.js";
import { hexKey } from "../../io/http/fields.js";
import { createServer } from "../../io/http/server.js";
import { CeremonyHost, type HostParts } from "./host.js";
import { MOST_BODY_BYTES, stepSchema } from "./wire.js";

/** For each client address, in a minute. A ceremony takes one start and about ten other requests. */
export const RATES = { starts: 60, others: 1200 };
const MOST_CONNECTIONS = 64;
const SWEEP_MS = 10_000;
const DAY_MS = 86_400_000;

const pingQuery = z.object({ challenge: z.string().max(100).default("") });
const startBody = z.object({ request: z.string() });
const path = z.object({ id: hexKey(32) });

/**
 * The ceremony endpoint, not yet listening. Its certificate is made afresh and needs no authority: the operator key
 * vouches for it in the answer to a ping.
 */
export async function createCeremonyServer(parts: HostParts): Promise<FastifyInstance> {
  const validity = { notBeforeDate: new Date(Date.now() - DAY_MS), notAfterDate: new Date(Date.now() + 3650 * DAY_MS) };
  const name = [{ name: "commonName", value: "braid ceremony" }];
  const { cert, private: key } = await generate(name, { keyType: "ec", algorithm: "sha256", ...validity });
  const fingerprint = new X509Certificate(cert).fingerprint256;
  const host = new CeremonyHost(parts);

  const app = createServer(parts.log, { bodyLimit: MOST_BODY_BYTES, https: { cert, key, minVersion: "TLSv1.3" } });
  app.server.maxConnections = MOST_CONNECTIONS;
  await app.register(rateLimit, { max: RATES.others, timeWindow: 60_000 });
  const sweeper = setInterval(() => host.sweep(), SWEEP_MS).unref();
  app.addHook("onClose", () => clearInterval(sweeper));

  app.get("/v1/ping", ({ query }) => host.ping(validate("query", pingQuery, query).challenge, fingerprint));
  app.post("/v1/ceremonies", { config: { rateLimit: { max: RATES.starts } } }, ({ body }) =>
    host.start(validate("body", startBody, body).request),
  );
  app.post("/v1/ceremonies/:id", ({ params, body }) => {
    const { messages, received } = validate("body", stepSchema, body);
    return host.step(validate("path", path, params).id, messages, received);
  });
  app.delete("/v1/ceremonies/:id", ({ params }) => {
    host.end(validate("path", path, params).id);
    return {};
  });
  return app;
}
