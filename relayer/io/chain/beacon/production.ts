// Asking one beacon node for a block. An error here sends the call to the next endpoint.
import type { Type } from "@chainsafe/ssz";
import { BUILDER_INDEX_SELF_BUILD } from "@lodestar/params";
import { ssz, type BlindedBeaconBlock, type gloas } from "@lodestar/types";
import { z } from "zod";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import type { ChainFork } from "../../../core/protocol/forks.js";
import { PREFER_SSZ, verified, withBlockValues, type BeaconConnection } from "./connection.js";
import { tryNextIfRefused } from "./errors.js";
import { JSON_TYPE, parseReply, send } from "./http.js";
import type { BidBlock, BlockRequest, PayloadBlock, ProducedBlock } from "./types.js";

export const GRAFFITI_BYTES = 32;
/** A builder's bid is taken at its face value. */
const NO_BOOST = 100n;

const v4Reply = z.object({ version: z.string(), execution_payload_included: z.boolean(), data: z.unknown() });

export function blockOf(
  produced: ProducedBlock,
): BlindedBeaconBlock | gloas.BeaconBlock | Extract<PayloadBlock, { blinded: false }>["contents"]["block"] {
  return "contents" in produced ? produced.contents.block : produced.block;
}

function expectFork(version: string | null, { name }: ChainFork, slot: number): void {
  if (version?.toLowerCase() !== name) throw new Error(`gave a ${version} block for slot ${slot}, which is in ${name}`);
}

async function askV3(
  { api }: BeaconConnection,
  fork: ChainFork,
  request: BlockRequest,
  signal: AbortSignal,
): Promise<PayloadBlock> {
  const { slot, randaoReveal, graffiti, builderBoostFactor } = request;
  const query = { slot, randaoReveal, graffiti, builderBoostFactor };
  const { data, meta } = verified(
    withBlockValues(await api.validator.produceBlockV3(query, { signal, headers: PREFER_SSZ })),
  );
  expectFork(meta.version, fork, slot);
  const form = meta.executionPayloadBlinded ? { blinded: true, block: data } : { blinded: false, contents: data };
  return { fork: fork.name, executionValueWei: meta.executionPayloadValue, ...form } as PayloadBlock;
}

async function readV4(
  response: Response,
  fork: ChainFork,
  slot: number,
): Promise<gloas.BeaconBlock | gloas.BlockContents> {
  const types = ssz[fork.name] as typeof ssz.gloas;
  const typeOf = (hasPayload: boolean) =>
    (hasPayload ? types.BlockContents : types.BeaconBlock) as Type<gloas.BeaconBlock | gloas.BlockContents>;
  const { headers } = response;
  if (headers.get("content-type")?.includes(JSON_TYPE)) {
    const reply = parseReply(v4Reply, await response.json(), "block");
    expectFork(reply.version, fork, slot);
    return typeOf(reply.execution_payload_included).fromJson(reply.data);
  }
  const bytes = new Uint8Array(await response.arrayBuffer());
  expectFork(headers.get("eth-consensus-version"), fork, slot);
  return typeOf(headers.get("eth-execution-payload-included")?.toLowerCase() === "true").deserialize(bytes);
}

/** An envelope that does not fit its block would cost the slot its transactions, after the block is signed. */
function checkEnvelope({ block, executionPayloadEnvelope: envelope }: gloas.BlockContents, fork: ChainFork): void {
  const types = ssz[fork.name] as typeof ssz.gloas;
  const bid = block.body.signedExecutionPayloadBid.message;
  const fits =
    envelope.builderIndex === BUILDER_INDEX_SELF_BUILD &&
    equalBytes(envelope.payload.blockHash, bid.blockHash) &&
    equalBytes(envelope.beaconBlockRoot, types.BeaconBlock.hashTreeRoot(block)) &&
    equalBytes(envelope.parentBeaconBlockRoot, block.parentRoot) &&
    equalBytes(types.ExecutionRequests.hashTreeRoot(envelope.executionRequests), bid.executionRequestsRoot);
  if (!fits) throw new Error("gave a payload that is not that of its block");
}

/** Lodestar 1.46 has only the GET form of this route, which the standard has withdrawn. */
async function askV4(
  { endpoint }: BeaconConnection,
  fork: ChainFork,
  request: BlockRequest,
  signal: AbortSignal,
): Promise<BidBlock> {
  const { slot, randaoReveal, graffiti, builderBoostFactor = NO_BOOST } = request;
  // With the payload, any beacon node can publish the envelope, and this one may restart meanwhile.
  const query = new URLSearchParams({ randao_reveal: toHex(randaoReveal), include_payload: "true" });
  if (graffiti !== undefined) query.set("graffiti", toHex(Buffer.concat([Buffer.from(graffiti)], GRAFFITI_BYTES)));
  const response = await send(endpoint, `/eth/v4/validator/blocks/${slot}?${query.toString()}`, {
    method: "POST",
    headers: { ...PREFER_SSZ, "content-type": JSON_TYPE, "eth-consensus-version": fork.name },
    body: JSON.stringify({ min_bid: "0", builder_boost_factor: String(builderBoostFactor), builders: [] }),
    signal,
  });
  const data = await readV4(response, fork, slot);
  const block = "block" in data ? data.block : data;
  if (block.body.signedExecutionPayloadBid.message.builderIndex !== BUILDER_INDEX_SELF_BUILD) {
    return { fork: fork.name, block, builderUrl: response.headers.get("eth-builder-url") ?? undefined };
  }
  if (!("block" in data)) throw new Error("gave a self-built block without its payload");
  checkEnvelope(data, fork);
  const { executionPayloadEnvelope: envelope, kzgProofs, blobs } = data;
  return { fork: fork.name, block, payload: { envelope, kzgProofs, blobs } };
}

async function askOnce(
  node: BeaconConnection,
  fork: ChainFork,
  request: BlockRequest,
  signal: AbortSignal,
): Promise<ProducedBlock> {
  const { slot, randaoReveal } = request;
  const produced = await (fork.proposal === "bid" ? askV4 : askV3)(node, fork, request, signal).catch(tryNextIfRefused);
  const block = blockOf(produced);
  if (block.slot !== slot || !equalBytes(block.body.randaoReveal, randaoReveal)) {
    throw new Error(`gave a block for another slot or RANDAO reveal than those of slot ${slot}`);
  }
  return produced;
}

/** The beacon node may have restarted a moment ago, and then it is too late to give it preferences. */
export async function askForBlock(
  node: BeaconConnection,
  fork: ChainFork,
  request: BlockRequest,
  signal: AbortSignal,
): Promise<ProducedBlock> {
  const { proposer, hasPreferences } = request;
  const first = hasPreferences ? await askOnce(node, fork, request, signal) : undefined;
  if (first && !paysAnother(first, request)) return first;
  // From Gloas it need not have the route. Whether this was taken shows in the block.
  if (proposer)
    await node.api.validator.prepareBeaconProposer({ proposers: [proposer] }, { signal }).catch(() => undefined);
  return askOnce(node, fork, request, signal).catch((error: unknown) => {
    if (!first) throw error;
    return first;
  });
}

/** Undefined for a blinded block, which names the builder and pays the proposer in a transaction. */
function payeeOf(produced: ProducedBlock): Uint8Array | undefined {
  if ("blinded" in produced)
    return produced.blinded ? undefined : produced.contents.block.body.executionPayload.feeRecipient;
  return (produced.payload?.envelope.payload ?? produced.block.body.signedExecutionPayloadBid.message).feeRecipient;
}

export function paysAnother(produced: ProducedBlock, { proposer }: BlockRequest): boolean {
  const payee = payeeOf(produced);
  return payee !== undefined && proposer !== undefined && toHex(payee) !== proposer.feeRecipient.toLowerCase();
}
