import { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { ProtocolError } from "../../core/protocol/errors.js";
import { decode } from "../../core/protocol/ssz.js";
import type { Verdict } from "../../io/p2p/gossip.js";
import type { PeerNetwork } from "../../io/p2p/network.js";
import { Feed, type FeedOptions, type FeedStatus } from "./feed.js";
import type { OraclePlugin } from "./plugin.js";
import { MAX_PACKET_BYTES, oracleTopic } from "./wire.js";

export interface EngineOptions extends Omit<FeedOptions, "plugin" | "publish"> {
  plugins: readonly OraclePlugin[];
  network: Pick<PeerNetwork, "subscribe" | "unsubscribe" | "publish">;
}

export interface OracleEngine {
  status: () => FeedStatus[];
  stopped: Promise<void>;
}

function validate(feeds: readonly Feed[], bytes: Uint8Array): Verdict {
  if (bytes.length > MAX_PACKET_BYTES) return "reject";
  try {
    const signed = decode(SignedSSVMessage, bytes);
    // An unknown feed is no fault: the peer may have seen a change of members first, or may run more plug-ins.
    return feeds.map((feed) => feed.judge(signed)).find(Boolean) ?? "ignore";
  } catch (error) {
    if (error instanceof ProtocolError) return "reject";
    throw error;
  }
}

/** Runs each plug-in in a loop of its own, so that a slow or failing one holds up no other, until `signal` aborts. */
export function startEngine({ plugins, network, ...shared }: EngineOptions): OracleEngine {
  const topic = oracleTopic(shared.contract.domain);
  const publish = (bytes: Uint8Array): void => network.publish(topic, bytes);
  const feeds = plugins.map(
    (plugin) => new Feed({ ...shared, plugin, publish, log: shared.log.child({ feed: plugin.name }) }),
  );
  network.subscribe(
    topic,
    (bytes) => validate(feeds, bytes),
    (bytes) => {
      const signed = decode(SignedSSVMessage, bytes);
      for (const feed of feeds) feed.deliver(signed);
    },
  );
  return {
    status: () => feeds.map((feed) => feed.status()),
    stopped: Promise.all(feeds.map((feed) => feed.run())).then(() => network.unsubscribe(topic)),
  };
}
