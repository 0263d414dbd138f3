// Lodestar's route for this holds back its headers until the first event, which a client cannot tell from a hang.
import { routes } from "@lodestar/api";
import { computeEpochAtSlot } from "@lodestar/state-transition";
import type { FastifyInstance } from "fastify";
import { toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { hasPayload, type DevChain, type ChainBlock } from "../chain.js";
import type { Habit } from "../habits.js";
import { badRequestUnless } from "./routes.js";

type Event = routes.events.BeaconEvent;

const { EventType } = routes.events;
const TOPICS: string[] = [
  EventType.head,
  EventType.headV2,
  EventType.block,
  EventType.finalizedCheckpoint,
  EventType.executionPayload,
  EventType.executionPayloadGossip,
  EventType.executionPayloadAvailable,
];
const UNREAD_BYTES_ALLOWED = 1 << 20;

function headEvents(chain: DevChain, head: ChainBlock): Record<"v1" | "v2", Event> {
  const { slot, root, signed } = head;
  const epoch = computeEpochAtSlot(slot);
  const common = {
    slot,
    block: toHex(root),
    state: toHex(signed.message.stateRoot),
    epochTransition: computeEpochAtSlot(chain.latestAt(slot - 1).slot) < epoch,
    executionOptimistic: false,
  };
  const [earlier, later] = [toHex(chain.rootBefore(epoch - 1)), toHex(chain.rootBefore(epoch))];
  const payloadStatus = hasPayload(head) ? "full" : "empty";
  const data = { ...common, payloadStatus, currentEpochDependentRoot: earlier, nextEpochDependentRoot: later } as const;
  return {
    v1: {
      type: EventType.head,
      message: { ...common, previousDutyDependentRoot: earlier, currentDutyDependentRoot: later },
    },
    v2: { type: EventType.headV2, message: { version: chain.config.getForkName(slot), data } },
  };
}

function* envelopeEvents(chain: DevChain, block: ChainBlock): Generator<Event> {
  const { builderIndex, payload } = required(block.envelope, "envelope").signed.message;
  const where = { slot: block.slot, blockRoot: toHex(block.root) };
  const message = { ...where, builderIndex, blockHash: toHex(payload.blockHash) };
  yield { type: EventType.executionPayloadGossip, message };
  yield { type: EventType.executionPayloadAvailable, message: where };
  yield { type: EventType.executionPayload, message: { ...message, executionOptimistic: false } };
  if (block === chain.head) yield headEvents(chain, block).v2;
}

function* blockEvents(chain: DevChain, block: ChainBlock): Generator<Event> {
  const { slot, root, state } = block;
  const parent = chain.latestAt(slot - 1);
  yield { type: EventType.block, message: { slot, block: toHex(root), executionOptimistic: false } };
  yield* Object.values(headEvents(chain, block));
  if (state.finalizedCheckpoint.epoch === parent.state.finalizedCheckpoint.epoch) return;
  yield {
    type: EventType.finalizedCheckpoint,
    message: {
      block: toHex(chain.finalized.root),
      state: toHex(chain.finalized.signed.message.stateRoot),
      epoch: state.finalizedCheckpoint.epoch,
      executionOptimistic: false,
    },
  };
}

export function mountEvents(server: FastifyInstance, chainOf: () => DevChain, habits: ReadonlySet<Habit>): void {
  const served = TOPICS.filter((topic) => topic !== (EventType.headV2 as string) || !habits.has("no-head-v2"));
  server.get<{ Querystring: { topics?: string | string[] } }>("/eth/v1/events", (request, reply) => {
    const topics = [request.query.topics ?? ""].flat();
    const areServed = topics.every((topic) => served.includes(topic));
    badRequestUnless(areServed, `topics must be among ${served.join(", ")}`);
    const chain = chainOf();
    const serdes = routes.events.getEventSerdes(chain.config);
    const stream = reply.hijack().raw;
    stream.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-cache" }).flushHeaders();
    const send = (events: Generator<Event>): void => {
      if (stream.writableLength > UNREAD_BYTES_ALLOWED) return void stream.destroy();
      for (const event of events.filter(({ type }) => topics.includes(type))) {
        stream.write(`event: ${event.type}\ndata: ${JSON.stringify(serdes.toJson(event))}\n\n`);
      }
    };
    stream.once(
      "close",
      chain.onBlock((block) => send(blockEvents(chain, block))),
    );
    stream.once(
      "close",
      chain.onEnvelope((block) => send(envelopeEvents(chain, block))),
    );
  });
}
