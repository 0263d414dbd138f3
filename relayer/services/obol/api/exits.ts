import type { FastifyInstance, FastifyRequest } from "fastify";
import { z } from "zod";
import { check } from "../../../core/charon/fault.js";
import type { Lock } from "../../../core/charon/lock.js";
import { isSignedByNode } from "../../../core/charon/node-key.js";
import { fromHex } from "../../../core/common/bytes.js";
import { address, integer } from "../../../core/common/fields.js";
import { verifySignature } from "../../../core/keys/threshold.js";
import { validate } from "../../../io/files/validate.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import { accessRoot, agreeing, combineExit, exitSigningRoot, submissionRoot, submissionSchema } from "../exits.js";
import { beaconFor, bearer, found, lockIn, pageOf, paging, type ApiParts } from "./parts.js";

const memberPath = z.object({ shareIdx: integer(1), validatorPubkey: hexKey(48) });
const statusQuery = paging.extend({ operatorAddress: address.optional(), validatorPubkey: hexKey(48).optional() });

function requireNode({ cluster_definition }: Lock, shareIndex: number, root: Uint8Array, signature: string): void {
  const enr = cluster_definition.operators[shareIndex - 1]?.enr ?? "";
  if (!isSignedByNode(enr, root, signature))
    throw new HttpError(401, `the signature is not by the node with share ${shareIndex}`);
}

export function addExitRoutes(app: FastifyInstance, parts: ApiParts): void {
  const { store } = parts;
  const asMember = (request: FastifyRequest) => {
    const lock = lockIn(request, parts);
    const { shareIdx, validatorPubkey: key } = validate("path", memberPath, request.params);
    requireNode(lock, shareIdx, accessRoot(lock.lock_hash, key, shareIdx), bearer(request));
    return { lock, shareIdx, key };
  };
  const progressOf = ({ lock_hash, distributed_validators, cluster_definition }: Lock) =>
    distributed_validators.map(({ distributed_public_key: key }) => {
      const signed = store.exits(lock_hash, key);
      return { key, signed, ready: agreeing(signed).size >= cluster_definition.threshold };
    });

  app.post("/exp/partial_exits/:lockHash", async (request, reply) => {
    const lock = lockIn(request, parts);
    const { partial_exits: exits, share_idx, signature } = validate("body", submissionSchema, request.body);
    check(
      exits.length <= lock.distributed_validators.length,
      "partial_exits",
      "has more entries than the lock has validators",
    );
    requireNode(lock, share_idx, submissionRoot(exits, share_idx), signature);
    const beacon = beaconFor(lock, parts);
    const shareKeys = exits.map(({ public_key }, at) => {
      const share = lock.distributed_validators.find((it) => it.distributed_public_key === public_key)?.public_shares[
        share_idx - 1
      ];
      check(share !== undefined, `partial_exits[${at}].public_key`, "is not in the lock");
      return fromHex(share);
    });
    const states = await beacon.validators(exits.map(({ public_key }) => public_key));
    exits.forEach(({ public_key, signed_exit_message: { message, signature } }, at) => {
      const field = `partial_exits[${at}].signed_exit_message`;
      const index = states.find(({ publicKey }) => publicKey === public_key)?.index;
      check(index === message.validator_index, field, "has not the validator's index on the beacon chain");
      const isSigned = verifySignature(
        shareKeys[at] ?? new Uint8Array(),
        exitSigningRoot(message, beacon),
        fromHex(signature),
      );
      check(isSigned, field, `is not signed by share ${share_idx}`);
    });
    store.putExits(lock.lock_hash, share_idx, exits);
    return reply.code(201).send({ stored: exits.length });
  });

  app.delete("/exp/partial_exits/:lockHash/:shareIdx/:validatorPubkey", (request) => {
    const { lock, shareIdx, key } = asMember(request);
    return { deleted: found(store.deleteExit(lock.lock_hash, key, shareIdx) || undefined, "partial exit") };
  });

  // Whoever has a full exit can end the validator, so only the cluster's nodes may read one.
  app.get("/exp/exit/:lockHash/:shareIdx/:validatorPubkey", (request) => {
    const { lock, key } = asMember(request);
    const { operators, threshold } = lock.cluster_definition;
    const signed = agreeing(store.exits(lock.lock_hash, key));
    const { message } = found([...signed.values()][0], "partial exit");
    return {
      epoch: String(message.epoch),
      validator_index: message.validator_index,
      signatures: operators.map((_, at) => signed.get(at + 1)?.signature ?? ""),
      signed_exit_message: signed.size >= threshold ? combineExit(signed) : undefined,
    };
  });

  app.get("/exp/exit/status/summary/:lockHash", (request) => {
    const lock = lockIn(request, parts);
    const progress = progressOf(lock);
    const counts = lock.cluster_definition.operators.map(
      ({ enr }, at) => [enr, progress.filter(({ signed }) => signed.has(at + 1)).length] as const,
    );
    return { operator_exits: Object.fromEntries(counts), ready_exits: progress.filter(({ ready }) => ready).length };
  });

  app.get("/exp/exit/status/:lockHash", (request) => {
    const lock = lockIn(request, parts);
    const { operatorAddress, validatorPubkey, ...page } = validate("query", statusQuery, request.query);
    const all = progressOf(lock).filter(({ key }) => key === (validatorPubkey ?? key));
    const items = all.slice(page.page * page.limit, (page.page + 1) * page.limit).map(({ key, signed, ready }) => ({
      public_key: key,
      ready,
      operators: lock.cluster_definition.operators
        .map(({ address, enr }, at) => ({ address, enr, share_idx: at + 1, signed: signed.has(at + 1) }))
        .filter(({ address }) => address.toLowerCase() === (operatorAddress ?? address).toLowerCase()),
    }));
    return pageOf("validators", { items, total: all.length }, page);
  });
}
