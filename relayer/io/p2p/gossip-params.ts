import type { GossipsubOpts } from "@libp2p/gossipsub";
import { createPeerScoreParams, type TopicScoreParams } from "@libp2p/gossipsub/score";
import xxhash from "xxhash-wasm";
import { toBareHex } from "../../core/common/bytes.js";
import { GRAYLIST_SCORE, MAX_MESSAGE_BYTES, MAX_SUBSCRIPTIONS } from "./limits.js";

/** Room in an RPC for the topic, the author and control messages that ride along. */
const RPC_OVERHEAD_BYTES = 256 * 1024;
/** What may wait for one slow peer. Past it the stream is reset and the link made anew. */
const MAX_QUEUED_BYTES = 32 * 2 ** 20;
/** The library charges each of a peer's subscriptions 1,024 bytes and the topic's name. */
const SUBSCRIPTION_COST = 1024 + 16;
const TOPIC_SCORE_CAP = 32.72;
const INVALID_MESSAGES_TO_GRAYLIST = 20;

export interface GossipSettings {
  epochMs: number;
  seenMs: number;
  /** Addresses that many honest peers may share. */
  trustedIps: readonly string[];
}

const hasher = await xxhash();

/** xxHash64 of the payload, little-endian, then four zero bytes. */
export function gossipMessageId(payload: Uint8Array): Uint8Array {
  const id = new Uint8Array(12);
  new DataView(id.buffer).setBigUint64(0, hasher.h64Raw(payload, 0n), true);
  return id;
}

/**
 * Peers gain by staying and by delivering first, and lose only by invalid messages. No delivery rate is demanded:
 * a subnet with few validators is silent for minutes, and that is nobody's fault.
 */
export function topicScoreParams(epochMs: number): TopicScoreParams {
  return {
    topicWeight: 1,
    timeInMeshWeight: 1,
    timeInMeshQuantum: epochMs,
    timeInMeshCap: 10,
    firstMessageDeliveriesWeight: 0.1,
    firstMessageDeliveriesDecay: 0.5,
    firstMessageDeliveriesCap: 200,
    meshMessageDeliveriesWeight: 0,
    meshMessageDeliveriesDecay: 0,
    meshMessageDeliveriesCap: 0,
    meshMessageDeliveriesThreshold: 0,
    meshMessageDeliveriesWindow: 0,
    meshMessageDeliveriesActivation: epochMs,
    meshFailurePenaltyWeight: 0,
    meshFailurePenaltyDecay: 0,
    invalidMessageDeliveriesWeight: GRAYLIST_SCORE / INVALID_MESSAGES_TO_GRAYLIST ** 2,
    invalidMessageDeliveriesDecay: 0.5,
  };
}

export function gossipOptions({ epochMs, seenMs, trustedIps }: GossipSettings): Partial<GossipsubOpts> {
  return {
    globalSignaturePolicy: "StrictNoSign",
    msgIdFn: (message) => gossipMessageId(message.data),
    msgIdToStrFn: toBareHex,
    D: 8,
    Dlo: 6,
    Dhi: 12,
    heartbeatInterval: 700,
    // A peer allows 3 s for the answer to its IWANT, so a message is kept that long after its last announcement.
    mcacheLength: 9,
    mcacheGossip: 4,
    seenTTL: seenMs,
    // A node's own messages go straight to every subscriber, so a committee never waits for the mesh to form.
    floodPublish: true,
    fallbackToFloodsub: false,
    allowPublishToZeroTopicPeers: true,
    ignoreDuplicatePublishError: true,
    tagMeshPeers: false,
    // For anything smaller, telling each peer not to send it costs more than getting it twice.
    idontwantMinDataSize: 2 ** 16,
    // One RPC at a time for each peer, so that nothing queues up behind validation.
    awaitRpcHandler: true,
    awaitRpcMessageHandler: true,
    maxInboundDataLength: MAX_MESSAGE_BYTES + RPC_OVERHEAD_BYTES,
    maxOutboundBufferSize: MAX_QUEUED_BYTES,
    maxTopicBytesPerPeer: MAX_SUBSCRIPTIONS * SUBSCRIPTION_COST,
    scoreThresholds: {
      gossipThreshold: -4_000,
      publishThreshold: -8_000,
      graylistThreshold: GRAYLIST_SCORE,
      acceptPXThreshold: 100,
      opportunisticGraftThreshold: 5,
    },
    scoreParams: createPeerScoreParams({
      topicScoreCap: TOPIC_SCORE_CAP,
      IPColocationFactorThreshold: 10,
      IPColocationFactorWeight: -TOPIC_SCORE_CAP,
      IPColocationFactorWhitelist: new Set(["127.0.0.1", "::1", ...trustedIps]),
      // A restarted peer has forgotten its back-offs and its promises, which costs it a few points.
      behaviourPenaltyThreshold: 10,
      behaviourPenaltyWeight: -10,
      behaviourPenaltyDecay: 0.5,
      decayInterval: Math.max(epochMs, 1_000),
      decayToZero: 0.01,
      retainScore: 10 * epochMs,
    }),
  };
}
