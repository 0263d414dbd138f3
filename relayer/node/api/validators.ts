import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { address, integer, listOf } from "../../core/common/fields.js";
import { ascending, partialQuorum, quorum } from "../../core/protocol/committee.js";
import { validate } from "../../io/files/validate.js";
import { bare, filterOf, hexKey } from "../../io/http/fields.js";
import type { Validator } from "../../io/registry/registry.js";
import type { NodeParts } from "../parts.js";

type Sources = Pick<NodeParts, "registry" | "states" | "operator">;

/** Commas separate ids, and spaces separate clusters. */
const clusterList = z.preprocess(
  (value) =>
    [value ?? []]
      .flat()
      .flatMap((entry) => (typeof entry === "string" ? entry.split(" ") : []))
      .filter(Boolean),
  z.array(listOf(integer(1)).transform(ascending)),
);

const filters = z.object({
  owners: filterOf(address),
  operators: filterOf(integer(1)),
  pubkeys: filterOf(hexKey(48)),
  indices: filterOf(integer()),
  clusters: clusterList,
  subclusters: clusterList,
});

/** The beacon chain's far-future epoch does not fit a JSON number. */
const epochOrNull = (epoch = Infinity): number | null => (Number.isFinite(epoch) ? epoch : null);

function describe({ states, operator }: Sources, validator: Validator, graffiti: string): object {
  const { publicKey, owner, operatorIds, liquidated } = validator;
  const state = states.get(publicKey);
  const service = operator?.service;
  const isOurs = service !== undefined && operatorIds.includes(service.operatorId);
  return {
    public_key: bare(publicKey),
    index: state?.index ?? null,
    status: state?.status ?? "unknown",
    activation_epoch: epochOrNull(state?.activationEpoch),
    exit_epoch: epochOrNull(state?.exitEpoch),
    owner: bare(owner),
    committee: operatorIds,
    quorum: quorum(operatorIds.length),
    partial_quorum: partialQuorum(operatorIds.length),
    graffiti: isOurs ? graffiti : "",
    liquidated,
    not_signing: isOurs ? service.obstacle(publicKey) : undefined,
  };
}

export function addValidatorRoutes(app: FastifyInstance, sources: Sources, graffiti = ""): void {
  const { registry, states } = sources;

  app.get("/v1/validators", ({ query }) => {
    const { owners, operators, pubkeys, indices, clusters, subclusters } = validate("query", filters, query);
    const matches = ({ publicKey, owner, operatorIds }: Validator): boolean =>
      [
        owners?.includes(owner),
        operators?.some((id) => operatorIds.includes(id)),
        pubkeys?.includes(publicKey),
        indices?.includes(states.get(publicKey)?.index ?? -1),
        clusters.length === 0 || clusters.some((ids) => ids.join() === operatorIds.join()),
        subclusters.length === 0 || subclusters.some((ids) => ids.every((id) => operatorIds.includes(id))),
      ].every((verdict) => verdict !== false);
    return { data: Array.from(registry.validators().filter(matches), (it) => describe(sources, it, graffiti)) };
  });

  app.get("/v1/validators/:key", ({ params }, reply) => {
    const { key } = validate("path", z.object({ key: hexKey(48) }), params);
    const validator = registry.validator(key);
    const ignored = registry
      .ignoredRegistrations(key)
      .map(({ block, owner, nonce, code, reason }) => ({ block, owner: bare(owner), nonce, code, reason }));
    if (!validator && ignored.length === 0) {
      return reply.code(404).send({ status: "Not Found", error: `not registered as of block ${registry.head.number}` });
    }
    return { data: validator ? describe(sources, validator, graffiti) : null, ignored_registrations: ignored };
  });
}
