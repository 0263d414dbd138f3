import rateLimit from "@fastify/rate-limit";
import swagger from "@fastify/swagger";
import type { FastifyInstance } from "fastify";
import { jsonSchemaTransform, type ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { sha256, toHex } from "../../../core/common/bytes.js";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { VERSION } from "../../../core/common/version.js";
import { validate } from "../../../io/files/validate.js";
import { createServer } from "../../../io/http/server.js";
import type { Figures } from "../figures.js";
import { addEffectivenessRoutes } from "./effectiveness.js";
import { addValidatorRoutes } from "./validators.js";

export interface ApiSettings {
  /** With none, anyone may ask. */
  tokens: readonly string[];
  /** For each token, or each address that has none. */
  requestsPerMinute: number;
}

const status = z.object({
  lastEpoch: z.number().nullable(),
  firstDayWithEpochs: z.number(),
  epochsPerDay: z.number(),
  validators: z.string(),
  metrics: z.array(z.string()),
});

/** Not yet listening. */
export async function createIndexerApi(
  figures: Figures,
  { tokens, requestsPerMinute }: ApiSettings,
  log: Logger,
): Promise<FastifyInstance> {
  const app = createServer(log).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler<z.ZodType>(({ schema, httpPart = "request" }) => (data) => {
    try {
      return { value: validate(httpPart === "params" ? "path" : httpPart, schema, data) };
    } catch (error) {
      return { error: new UserError(errorMessage(error)) };
    }
  });
  app.setSerializerCompiler<z.ZodType>(
    ({ schema }) =>
      (data) =>
        JSON.stringify(schema.parse(data)),
  );

  // Digests are compared, so the time taken tells nothing about a token.
  const digest = (token: string): string => toHex(sha256(Buffer.from(token)));
  const accepted = new Set(tokens.map(digest));
  const tokenOf = (header = ""): string | undefined =>
    [digest(header.replace(/^bearer\s+/i, "").trim())].find((it) => accepted.has(it));
  await app.register(rateLimit, {
    max: requestsPerMinute,
    timeWindow: 60_000,
    keyGenerator: ({ headers, ip }) => tokenOf(headers.authorization) ?? ip,
  });
  app.addHook("preValidation", (request, reply, done) => {
    if (accepted.size === 0 || tokenOf(request.headers.authorization) !== undefined) done();
    else void reply.code(401).send({ message: "Unauthorized" });
  });

  const security = tokens.length > 0 && {
    components: { securitySchemes: { token: { type: "http", scheme: "bearer" } as const } },
    security: [{ token: [] }],
  };
  await app.register(swagger, {
    openapi: { info: { title: "Braid indexer", version: VERSION }, ...security },
    transform: jsonSchemaTransform,
  });
  addValidatorRoutes(app, figures);
  addEffectivenessRoutes(app, figures);
  app.get("/v1/status", { schema: { response: { 200: status } } }, () => {
    const { lastEpoch = null, firstKeptDay } = figures.coverage;
    return { ...figures.calendar.scope, lastEpoch, firstDayWithEpochs: firstKeptDay };
  });
  app.get("/openapi.json", { schema: { hide: true } }, () => app.swagger());
  return app;
}
