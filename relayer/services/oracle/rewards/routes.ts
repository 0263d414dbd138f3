import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { createGunzip } from "node:zlib";
import type { FastifyPluginCallback, FastifyReply } from "fastify";
import { z } from "zod";
import { account, hash } from "../../../core/rewards/fields.js";
import type { RewardTree } from "../../../core/rewards/tree.js";
import { fieldPath } from "../../../io/files/validate.js";
import type { RewardsLedger } from "./ledger.js";

const CHUNK_CHARACTERS = 2 ** 16;

function refuse(reply: FastifyReply, status: number, code: string, message: string): FastifyReply {
  return reply.code(status).send({ code, message });
}

/** What a hash names never changes, so a proxy may keep it. */
function lasting(reply: FastifyReply): FastifyReply {
  return reply.type("application/json").header("cache-control", "public, max-age=31536000, immutable");
}

/** All proofs of a large tree take seconds, and the node has duties to do meanwhile. */
async function* treeText(tree: RewardTree): AsyncGenerator<string> {
  let [text, separator] = [`{"root":"${tree.root}","data":[`, ""];
  for (const entry of tree.entries()) {
    text += separator + JSON.stringify(entry);
    separator = ",";
    if (text.length < CHUNK_CHARACTERS) continue;
    yield await setImmediate(text);
    text = "";
  }
  yield `${text}]}`;
}

/** Everything is asked for by a hash from the chain, so a client can check the answer and need not trust the node. */
export function rewardsRoutes(ledger: Pick<RewardsLedger, "gzippedInputs" | "tree">): FastifyPluginCallback {
  return (app, _options, done) => {
    const route = <T>(
      path: string,
      schema: z.ZodType<T>,
      answer: (params: T, reply: FastifyReply) => unknown,
    ): void => {
      app.get(`/v1/rewards/${path}`, (request, reply) => {
        const params = schema.safeParse(request.params);
        if (params.success) return answer(params.data, reply);
        const faults = params.error.issues.map((issue) => `${fieldPath(issue.path)}: ${issue.message}`);
        return refuse(reply, 400, "bad-request", faults.join("; "));
      });
    };
    const unknownRoot = (reply: FastifyReply, root: string): FastifyReply =>
      refuse(reply, 404, "unknown-root", `this node has no tree with root ${root}`);

    route("inputs/:inputsHash", z.object({ inputsHash: hash }), ({ inputsHash }, reply) => {
      const gzipped = ledger.gzippedInputs(inputsHash);
      if (!gzipped) return refuse(reply, 404, "unknown-inputs", `this node has no inputs ${inputsHash}`);
      lasting(reply).header("vary", "accept-encoding");
      const takesGzip = /\bgzip\s*(,|$)/.test(String(reply.request.headers["accept-encoding"]));
      return takesGzip
        ? reply.header("content-encoding", "gzip").send(gzipped)
        : reply.send(createGunzip().end(gzipped));
    });

    route("roots/:root/tree", z.object({ root: hash }), ({ root }, reply) => {
      const tree = ledger.tree(root);
      return tree ? lasting(reply).send(Readable.from(treeText(tree))) : unknownRoot(reply, root);
    });

    route("roots/:root/proofs/:address", z.object({ root: hash, address: account }), ({ root, address }, reply) => {
      const tree = ledger.tree(root);
      if (!tree) return unknownRoot(reply, root);
      const claim = tree.claimOf(address);
      if (!claim) return refuse(reply, 404, "not-listed", `${address} has no rewards under root ${root}`);
      return lasting(reply).send({ root, address, amount: String(claim.amount), proof: claim.proof });
    });
    done();
  };
}
