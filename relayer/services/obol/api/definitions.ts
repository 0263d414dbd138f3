import type { FastifyInstance, FastifyRequest } from "fastify";
import { z } from "zod";
import { checkDefinition, checkNodeKeys } from "../../../core/charon/check-definition.js";
import {
  definitionSchema,
  definitionToJson,
  signatureField,
  type Definition,
} from "../../../core/charon/definition.js";
import { check } from "../../../core/charon/fault.js";
import { minorOf } from "../../../core/charon/fields.js";
import { definitionHash } from "../../../core/charon/hashes.js";
import { address, text } from "../../../core/common/fields.js";
import { validate } from "../../../io/files/validate.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import { withAcceptance } from "../propose.js";
import { addressPath, bearer, found, pageOf, paging, requireTerms, type ApiParts } from "./parts.js";

const MOST_OPERATORS = 32;

export function addDefinitionRoutes(app: FastifyInstance, parts: ApiParts): void {
  const { store, isSigned } = parts;
  const stored = ({ params }: FastifyRequest): Definition =>
    found(store.definition(validate("path", z.object({ configHash: hexKey(32) }), params).configHash), "definition");

  app.get("/definition/:configHash", (request) => definitionToJson(stored(request)));

  app.get("/definition/operator/:address", ({ params, query }) => {
    const page = validate("query", paging, query);
    return pageOf(
      "cluster_definitions",
      store.definitionsOf(validate("path", addressPath, params).address, page),
      page,
    );
  });

  // The creator's signature is the bearer token, and the definition's hash follows from it.
  app.post("/definition", async (request, reply) => {
    const config_signature = bearer(request);
    const posted = validate("body", definitionSchema, request.body);
    check(minorOf(posted) >= 4 && posted.creator.address !== "", "creator", "is missing; it needs v1.4 or later");
    check(posted.operators.length <= MOST_OPERATORS, "operators", `this server takes at most ${MOST_OPERATORS}`);
    validate("authorization", signatureField(minorOf(posted)), config_signature);
    const signed = { ...posted, creator: { ...posted.creator, config_signature } };
    const definition = { ...signed, definition_hash: definitionHash(signed) };
    await checkDefinition(definition, isSigned, { proposal: true });
    checkNodeKeys(definition);
    requireTerms(parts, definition.creator.address);
    if (store.definition(definition.config_hash)) throw new HttpError(409, "this definition has been proposed already");
    store.putDefinition(definition);
    return reply.code(201).send(definitionToJson(definition));
  });

  app.put("/definition/:configHash", async (request) => {
    const token = bearer(request);
    const before = stored(request);
    const signature = signatureField(minorOf(before));
    const schema = z.object({ address, enr: text.max(1024), config_signature: signature, enr_signature: signature });
    const acceptance = validate("body", schema, request.body);
    if (token !== acceptance.config_signature) throw new HttpError(401, "authorization: must be the config_signature");
    await checkDefinition(withAcceptance(before, acceptance), isSigned, { proposal: true });
    requireTerms(parts, acceptance.address);

    // Read again: another operator may have accepted while the signatures were checked.
    const definition = withAcceptance(stored(request), acceptance);
    checkNodeKeys(definition);
    store.putDefinition(definition);
    return definitionToJson(definition);
  });
}
