// Asks members' HTTP APIs. Each answer is checked against a hash from the chain, so no member need be trusted.
import { z } from "zod";
import { systemClock as clock } from "../../../core/common/clock.js";
import { errorCode, errorMessage, required, UserError } from "../../../core/common/errors.js";
import { amountInWei } from "../../../core/rewards/cumulative.js";
import { account, hash } from "../../../core/rewards/fields.js";
import { hashInputs, inputsSchema, type Inputs } from "../../../core/rewards/inputs.js";
import { RewardTree, verifyClaim, type Claim } from "../../../core/rewards/tree.js";
import { parseEndpoint, type Endpoint } from "../../../io/chain/endpoint.js";
import { validate } from "../../../io/files/validate.js";
import { asPassingFault, passingStatus, withRetries, type PassingFault } from "../../../io/http/passing-fault.js";

interface Limits {
  bytes: number;
  ms: number;
}

const SMALL: Limits = { bytes: 2 ** 14, ms: 30_000 };
/** Just under the longest string that Node.js can hold. */
export const LARGE: Limits = { bytes: 500 * 2 ** 20, ms: 600_000 };

/** Outlasts a rate limit that is counted by the minute. */
const PATIENCE_MS = 60_000;

const proofReply = z.object({ amount: amountInWei, proof: z.array(hash) });
const treeReply = z.object({ data: z.array(z.object({ address: account, amount: amountInWei })).min(1) });
const refusalReply = z.object({ code: z.enum(["not-listed", "unknown-root", "unknown-inputs"]) });

function jsonOf(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    return undefined;
  }
}

/** Undefined for "not-listed". A node's own words are never repeated: they would reach a terminal. */
async function get(node: Endpoint, path: string, limits: Limits, signal?: AbortSignal): Promise<Buffer | undefined> {
  const url = new URL(node.url);
  url.pathname = `${url.pathname.replace(/\/+$/, "")}/v1/rewards/${path}`;
  const ends = AbortSignal.any([AbortSignal.timeout(limits.ms), ...(signal ? [signal] : [])]);
  const response = await fetch(url, { headers: node.headers, redirect: "error", signal: ends });
  const passing = passingStatus(response.status, response.headers, `gave status ${response.status}; try again later`);
  if (passing) {
    await response.body?.cancel();
    throw passing;
  }
  const limit = response.ok ? limits.bytes : SMALL.bytes;
  const chunks: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    chunks.push(chunk);
    if ((length += chunk.length) > limit) throw new Error(`gave a reply of more than ${limit} bytes`);
  }
  if (response.ok) return Buffer.concat(chunks);

  const refusal = refusalReply.safeParse(jsonOf(Buffer.concat(chunks))).data?.code;
  if (refusal === "not-listed") return undefined;
  throw new Error(refusal ? "does not have it" : `gave status ${response.status}; is it an oracle member's API?`);
}

/**
 * The first answer that `ask` gives. Undefined only after every node was asked, and one said that there is none.
 * Nodes with a passing fault are asked again once all the others have been.
 */
async function firstOf<T>(
  nodeUrls: readonly string[],
  what: string,
  signal: AbortSignal | undefined,
  ask: (node: Endpoint) => Promise<T | undefined>,
): Promise<T | undefined> {
  const left = new Set(nodeUrls.map((url) => parseEndpoint(url, "a node's URL")));
  const faults = new Map<Endpoint, string>();
  const round = async (): Promise<T | undefined> => {
    let slowest: PassingFault | undefined;
    for (const node of left) {
      try {
        const answer = await ask(node);
        if (answer !== undefined) return answer;
        faults.delete(node);
        left.delete(node);
      } catch (error) {
        const cause = error instanceof Error && error.cause;
        const reason = cause ? `cannot be reached (${errorCode(cause) ?? errorMessage(cause)})` : errorMessage(error);
        faults.set(node, `${node.origin}: ${node.redact(reason)}`);
        const passing = asPassingFault(error);
        if (passing === undefined || passing.retryAfterMs > PATIENCE_MS) left.delete(node);
        else if (passing.retryAfterMs >= (slowest?.retryAfterMs ?? 0)) slowest = passing;
      }
    }
    if (slowest) throw slowest;
    return undefined;
  };
  const answer = await withRetries(round, { clock, patienceMs: PATIENCE_MS, signal }).catch(() => undefined);
  if (answer !== undefined || faults.size < nodeUrls.length) return answer;
  const reasons = faults.size > 0 ? faults.values() : ["no node's URL is set"];
  throw new UserError([`no node gave ${what}`, ...reasons].join("\n"));
}

/** Undefined if the account is not listed, which cannot be proved. */
export function fetchProof(
  nodeUrls: readonly string[],
  root: string,
  address: string,
  signal?: AbortSignal,
): Promise<Claim | undefined> {
  return firstOf(nodeUrls, `a proof under root ${root}`, signal, async (node) => {
    const body = await get(node, `roots/${root}/proofs/${address}`, SMALL, signal);
    if (!body) return undefined;
    const reply = proofReply.safeParse(jsonOf(body)).data;
    if (reply && verifyClaim(root, { address, ...reply })) return { address, ...reply };
    throw new Error("gave a proof that does not lead to the root on chain");
  });
}

export async function fetchInputs(
  nodeUrls: readonly string[],
  inputsHash: string,
  signal?: AbortSignal,
): Promise<Buffer> {
  const bytes = await firstOf(nodeUrls, `the inputs ${inputsHash}`, signal, async (node) => {
    const body = await get(node, `inputs/${inputsHash}`, LARGE, signal);
    if (body && hashInputs(body) === inputsHash) return body;
    throw new Error("gave inputs with another hash");
  });
  return required(bytes, "inputs");
}

export function parseInputs(source: string, bytes: Buffer): Inputs {
  const value = jsonOf(bytes);
  if (value === undefined) throw new UserError(`${source}: not valid JSON`);
  return validate(source, inputsSchema, value);
}

export async function fetchTree(nodeUrls: readonly string[], root: string, signal?: AbortSignal): Promise<RewardTree> {
  const found = await firstOf(nodeUrls, `the tree of root ${root}`, signal, async (node) => {
    const body = await get(node, `roots/${root}/tree`, LARGE, signal);
    const data = body && treeReply.safeParse(jsonOf(body)).data?.data;
    const tree = data && new RewardTree(data);
    if (tree?.root === root) return tree;
    throw new Error("gave a tree with another root");
  });
  return required(found, "tree");
}
