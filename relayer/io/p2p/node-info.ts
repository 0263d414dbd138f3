import type { PeerId, PrivateKey } from "@libp2p/interface";
import { RecordEnvelope } from "@libp2p/peer-record";
import { z } from "zod";
import { equalBytes, fromHex, toBareHex } from "../../core/common/bytes.js";
import { fromBitmap, toBitmap } from "./subnets.js";

const SIGNING_DOMAIN = "ssv";
const PAYLOAD_TYPE = new TextEncoder().encode("ssv/nodeinfo");

/** What a node says about itself in the handshake. */
export interface NodeInfo {
  /** Lower-case hex with `0x`. */
  domain: string;
  subnets: readonly number[];
  nodeVersion: string;
  executionNode: string;
  consensusNode: string;
  /** Whether it keeps a message that comes before its time. */
  holdsEarly?: boolean;
}

export const PEER_CLIENTS = ["braid", "other"] as const;
export type PeerClient = (typeof PEER_CLIENTS)[number];

/** By the peer's own word. */
export function clientOf({ nodeVersion }: NodeInfo): PeerClient {
  return nodeVersion.startsWith("braid/") ? "braid" : "other";
}

const Payload = z.object({ Entries: z.tuple([z.string(), z.string(), z.string()], z.string()) });
const Metadata = z.object({
  NodeVersion: z.string().default(""),
  ExecutionNode: z.string().default(""),
  ConsensusNode: z.string().default(""),
  Subnets: z.string().regex(/^[0-9a-f]{32}$/i),
  // Braid's own. Other nodes overlook a field that they do not know.
  HoldsEarly: z.boolean().optional(),
});

export async function sealNodeInfo(info: NodeInfo, privateKey: PrivateKey): Promise<Uint8Array> {
  const metadata: z.infer<typeof Metadata> = {
    NodeVersion: info.nodeVersion,
    ExecutionNode: info.executionNode,
    ConsensusNode: info.consensusNode,
    Subnets: toBareHex(toBitmap(info.subnets)),
    HoldsEarly: info.holdsEarly,
  };
  const payload = new TextEncoder().encode(JSON.stringify({ Entries: ["", info.domain, JSON.stringify(metadata)] }));
  const record = { domain: SIGNING_DOMAIN, codec: PAYLOAD_TYPE, marshal: () => payload, equals: () => false };
  return (await RecordEnvelope.seal(record, privateKey)).marshal();
}

/** Throws unless `peer` itself signed the record and it is well formed. */
export async function openNodeInfo(bytes: Uint8Array, peer: PeerId): Promise<NodeInfo> {
  const envelope = await RecordEnvelope.openAndCertify(bytes, SIGNING_DOMAIN);
  if (!peer.publicKey?.equals(envelope.publicKey)) throw new Error("the record is signed by another peer");
  if (!equalBytes(envelope.payloadType, PAYLOAD_TYPE)) throw new Error("the record is not node information");

  const [, domain, text] = Payload.parse(JSON.parse(new TextDecoder().decode(envelope.payload.subarray()))).Entries;
  const metadata = Metadata.parse(JSON.parse(text));
  return {
    domain,
    subnets: fromBitmap(fromHex(metadata.Subnets)),
    nodeVersion: metadata.NodeVersion,
    executionNode: metadata.ExecutionNode,
    consensusNode: metadata.ConsensusNode,
    holdsEarly: metadata.HoldsEarly ?? false,
  };
}
