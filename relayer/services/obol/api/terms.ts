import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { digestOf, termsApproval } from "../../../core/charon/approvals.js";
import { check } from "../../../core/charon/fault.js";
import { address, integer, parsedBy, text } from "../../../core/common/fields.js";
import { findChain } from "../../../core/keys/chains.js";
import { validate } from "../../../io/files/validate.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import { addressPath, bearer, found, type ApiParts } from "./parts.js";

const acceptanceSchema = z.object({
  address,
  version: integer(),
  terms_and_conditions_hash: hexKey(32),
  fork_version: text.transform(parsedBy(findChain)).optional(),
});

export function addTermsRoutes(app: FastifyInstance, { store, isSigned, terms }: ApiParts): void {
  app.get("/termsAndConditions", () => found(terms, "terms and conditions"));

  app.get("/termsAndConditions/:address", ({ params }) => {
    const account = validate("path", addressPath, params).address;
    return { isTermsAndConditionsSigned: !terms || store.hasAccepted(account, terms.hash) };
  });

  app.post("/termsAndConditions", async (request, reply) => {
    const { hash, version } = found(terms, "terms and conditions");
    const signature = bearer(request);
    const given = validate("body", acceptanceSchema, request.body);
    const isLatest = given.terms_and_conditions_hash === hash && given.version === version;
    check(isLatest, "terms_and_conditions_hash", `the present terms are version ${version}, with the hash ${hash}`);
    const isBy = (chainId?: number): Promise<boolean> =>
      isSigned(given.address, digestOf(termsApproval(hash, version, chainId)), signature);
    if (!(await isBy()) && !(await isBy(given.fork_version?.chainId))) {
      throw new HttpError(401, `authorization: is not the signature of ${given.address} on these terms`);
    }
    store.putAcceptance(given.address, hash, signature);
    return reply.code(201).send({ isTermsAndConditionsSigned: true });
  });
}
