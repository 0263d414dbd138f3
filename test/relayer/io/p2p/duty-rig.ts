import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { SignedSSVMessage } from "../../../../relayer/core/protocol/envelope.js";
import { DutyGossip } from "../../../../relayer/io/p2p/duty-gossip.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { waitFor } from "../../../support/wait.js";
import { joinBare } from "./bare-peer.js";
import { contextOf, IDS, SLOT } from "./messages.js";
import { bytes, log, startNode, text } from "./rig.js";

export const START = SLOT * 12_000;
export const hex = (payloads) => payloads.map(toBareHex);
const MARKS = "marks";
let marks = 0;

/** Duty gossip on real sockets, between two bare peers. It started at `startedAt`, and its slot clock shows `now`. */
export async function startDutyNode({ now = START, startedAt = START - 60 * 12_000, ...situation } = {}) {
  const node = await startNode();
  const clock = new FakeClock(startedAt);
  const context = contextOf(clock, situation);
  const delivered = [];
  const onMessage = (signed) => delivered.push(toBareHex(SignedSSVMessage.serialize(signed)));
  const gossip = new DutyGossip({ ...context, network: node.network, onMessage, log });
  gossip.follow([114]);
  clock.advanceTo(now);
  const [sender, receiver] = await Promise.all([joinBare(node), joinBare(node)]);
  node.network.subscribe(
    MARKS,
    () => "accept",
    (data) => node.heard.push(text(data)),
  );
  for (const peer of [sender, receiver]) peer.send({ subscriptions: [{ topic: MARKS, subscribe: true }] });

  /** The duty messages that `peer` has got, once all that has been sent so far has arrived. */
  async function gotBy(peer = receiver) {
    for (const each of [sender, receiver]) {
      const mark = `mark ${++marks}`;
      each.publish(mark, { topic: MARKS });
      await waitFor(mark, () => node.heard.includes(mark));
    }
    const back = `mark ${++marks}`;
    node.network.publish(MARKS, bytes(back));
    await waitFor(back, () => peer.messages().some(({ data }) => text(data) === back));
    return hex(peer.messages().flatMap(({ topic, data }) => (topic === MARKS ? [] : [data])));
  }
  const publish = (payload) => gossip.publish(SignedSSVMessage.deserialize(payload), IDS);
  return { ...node, clock, chain: context.chain, gossip, delivered, sender, receiver, gotBy, publish };
}
