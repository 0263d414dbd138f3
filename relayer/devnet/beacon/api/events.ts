// Lodestar's route for this holds back its headers until the first event, which a client cannot tell from a hang.
import { routes } from "@lodestar/api";
import { computeEpochAtSlot } from "@lodestar/state-transition";
import type { FastifyInstance } from "fastify";
import { toHex } from "../../../core/common/bytes.js";
import type { DevChain, ChainBlock } from "../chain.js";
import { badRequestUnless } from "./routes.js";

const { EventType } = routes.events;
const TOPICS: string[] = [EventType.head, EventType.block, EventType.finalizedCheckpoint];
const UNREAD_BYTES_ALLOWED = 1 << 20;

function* eventsOf(chain: DevChain, { slot, root, signed, state }: ChainBlock): Generator<routes.events.BeaconEvent> {
  const parent = chain.latestAt(slot - 1);
  const epoch = computeEpochAtSlot(slot);
  const block = { slot, block: toHex(root), executionOptimistic: false };
  yield { type: EventType.block, message: block };
  yield {
    type: EventType.head,
    message: {
      ...block,
      state: toHex(signed.message.stateRoot),
      epochTransition: computeEpochAtSlot(parent.slot) < epoch,
      previousDutyDependentRoot: toHex(chain.rootBefore(epoch - 1)),
      currentDutyDependentRoot: toHex(chain.rootBefore(epoch)),
    },
  };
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

export function mountEvents(server: FastifyInstance, chainOf: () => DevChain): void {
  server.get<{ Querystring: { topics?: string | string[] } }>("/eth/v1/events", (request, reply) => {
    const topics = [request.query.topics ?? ""].flat();
    const areServed = topics.every((topic) => TOPICS.includes(topic));
    badRequestUnless(areServed, `topics must be among ${TOPICS.join(", ")}`);
    const chain = chainOf();
    const serdes = routes.events.getEventSerdes(chain.config);
    const stream = reply.hijack().raw;
    stream.writeHead(200, { "content-type": "text/event-stream", "cache-control": "no-cache" }).flushHeaders();
    const unsubscribe = chain.onBlock((block) => {
      if (stream.writableLength > UNREAD_BYTES_ALLOWED) return void stream.destroy();
      for (const event of eventsOf(chain, block).filter(({ type }) => topics.includes(type))) {
        stream.write(`event: ${event.type}\ndata: ${JSON.stringify(serdes.toJson(event))}\n\n`);
      }
    });
    stream.once("close", unsubscribe);
  });
}
