import type { FastifyInstance } from "fastify";
import { z } from "zod";
import { checkLock } from "../../../core/charon/check-lock.js";
import { check } from "../../../core/charon/fault.js";
import { lockSchema, lockToJson, type Lock } from "../../../core/charon/lock.js";
import { boolean, parsedBy, text } from "../../../core/common/fields.js";
import { findChain } from "../../../core/keys/chains.js";
import { GWEI_PER_ETH } from "../../../core/keys/deposit.js";
import { validate } from "../../../io/files/validate.js";
import { callApi } from "../../../io/http/client.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import { addressPath, beaconFor, found, lockIn, pageOf, paging, type ApiParts } from "./parts.js";

/** Each validator costs a few signature checks. */
const MOST_VALIDATORS = 500;
const CHECKS_A_MINUTE = { config: { rateLimit: { max: 20 } } };

const networkPath = z.object({ network: text.transform(parsedBy((name) => findChain(name).name)) });
const search = paging.extend({ partialLockHash: text.toLowerCase().max(66) });
const listing = paging.extend({ details: boolean.default(false) });

export function addLockRoutes(app: FastifyInstance, parts: ApiParts): void {
  const { store, isSigned } = parts;
  const verified = async (body: unknown): Promise<Lock> => {
    const lock = validate("body", lockSchema, body);
    check(
      lock.distributed_validators.length <= MOST_VALIDATORS,
      "distributed_validators",
      `this server takes at most ${MOST_VALIDATORS}`,
    );
    await checkLock(lock, isSigned);
    return lock;
  };

  app.post("/lock/verify", CHECKS_A_MINUTE, async ({ body }) => lockToJson(await verified(body)));
  app.post("/lock", CHECKS_A_MINUTE, async ({ body }, reply) => {
    const lock = await verified(body);
    store.putLock(lock);
    return reply.code(201).send(lockToJson(lock));
  });

  app.get("/lock/:lockHash", (request) => lockToJson(lockIn(request, parts)));
  app.get("/lock/configHash/:configHash", ({ params }) => {
    const { configHash } = validate("path", z.object({ configHash: hexKey(32) }), params);
    return lockToJson(found(store.lock("config_hash", configHash), "lock"));
  });
  app.get("/lock/operator/:address", ({ params, query }) => {
    const page = validate("query", paging, query);
    return pageOf("cluster_locks", store.locksOf(validate("path", addressPath, params).address, page), page);
  });
  app.get("/lock/search/:network", ({ params, query }) => {
    const { partialLockHash, ...page } = validate("query", search, query);
    return pageOf(
      "cluster_locks",
      store.locksOn(validate("path", networkPath, params).network, partialLockHash, page),
      page,
    );
  });
  app.get("/lock/network/:network", ({ params, query }) => {
    const { details, ...page } = validate("query", listing, query);
    const { items, total } = store.locksOn(validate("path", networkPath, params).network, "0x", page);
    const shown = details ? items : items.map((lock) => ({ ...lock, cluster_definition: undefined }));
    return pageOf("cluster_locks", { items: shown, total }, page);
  });

  app.get("/effectiveness/:lockHash", async (request) => {
    const body = {
      pubkeys: lockIn(request, parts).distributed_validators.map((validator) => validator.distributed_public_key),
    };
    if (parts.indexerUrl === undefined) throw new HttpError(501, "this server has no indexer");
    return callApi(parts.indexerUrl, "/v1/effectiveness", z.record(z.string(), z.number().nullable()), { body }).catch(
      () => {
        throw new HttpError(503, "the indexer did not answer");
      },
    );
  });

  app.get("/state/:lockHash", async (request) => {
    const lock = lockIn(request, parts);
    const keys = lock.distributed_validators.map((validator) => validator.distributed_public_key);
    const states = await beaconFor(lock, parts).validators(keys);
    const inEth = (gwei: bigint): string => String(Number(gwei) / Number(GWEI_PER_ETH));
    return Object.fromEntries(
      states.map(({ publicKey, index, status, balanceGwei }) => [
        publicKey,
        { index: String(index), status, balance: inEth(balanceGwei) },
      ]),
    );
  });
}
