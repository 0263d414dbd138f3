import { EventSourceParserStream } from "eventsource-parser/stream";
import { z } from "zod";
import { sleep } from "../../../core/common/clock.js";
import { errorMessage } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { withAnySignal } from "../deadline.js";
import type { Endpoint } from "../endpoint.js";
import type { Failover } from "../failover.js";
import type { BeaconConnection } from "./connection.js";
import { hexOf, parseReply, send, uint } from "./http.js";

export interface HeadEvent {
  slot: number;
  block: string;
  /** Decides the attester duties of the head's epoch. */
  previousDutyDependentRoot: string;
  /** Decides the attester duties of the next epoch, and the proposer duties of this one. */
  currentDutyDependentRoot: string;
}

const headEvent = z.object({
  slot: uint,
  block: hexOf(32),
  previous_duty_dependent_root: hexOf(32),
  current_duty_dependent_root: hexOf(32),
  execution_optimistic: z.boolean().optional(),
});

/** A dead connection looks like a run of empty slots, so a silent stream is opened again. */
const SILENT_SLOTS = 4;
const LONGEST_EVENT = 65_536;

export interface HeadWatch {
  endpoints: Failover<BeaconConnection>;
  slots: SlotClock;
  log: Logger;
  onHead: (head: HeadEvent) => void;
  /** The stream was cut, which is all that shows of a quick restart. */
  onCut: () => void;
  signal: AbortSignal;
}

/** Follows the active endpoint until `signal` aborts. Heads that pass while it reconnects are not replayed. */
export async function watchHeads(watch: HeadWatch): Promise<void> {
  const { endpoints, slots, log, signal } = watch;
  while (!signal.aborted) {
    await endpoints
      .call(({ endpoint }, call) => listen(endpoint, watch, call), { timeoutMs: Infinity, signal })
      .catch((error: unknown) => log.debug({ reason: errorMessage(error) }, "no stream of head events"));
    await sleep(slots.clock, slots.timing.slotMs / 12, signal);
  }
}

async function listen(endpoint: Endpoint, watch: HeadWatch, call: AbortSignal): Promise<void> {
  const { clock, timing } = watch.slots;
  const silence = new AbortController();
  const expectMore = () => clock.at(clock.now() + SILENT_SLOTS * timing.slotMs, () => silence.abort());
  let cancel = expectMore();
  await withAnySignal([call, silence.signal, watch.endpoints.nextSwitch()], async (signal) => {
    let response: Response | undefined;
    try {
      const headers = { accept: "text/event-stream" };
      response = await send(endpoint, "/eth/v1/events?topics=head", { headers, signal });
      const parser = new EventSourceParserStream({ maxBufferSize: LONGEST_EVENT });
      for await (const { event, data } of response.body?.pipeThrough(new TextDecoderStream()).pipeThrough(parser) ??
        []) {
        cancel();
        cancel = expectMore();
        if (event === "head") deliver(data, watch);
      }
    } catch (error) {
      // Proxies cut long streams as a matter of course, so only a failure to open one counts against the endpoint.
      if (response === undefined && !signal.aborted) throw error;
    } finally {
      cancel();
    }
    if (!signal.aborted) watch.onCut();
  });
}

function deliver(data: string, { onHead, log }: HeadWatch): void {
  try {
    const head = parseReply(headEvent, JSON.parse(data), "head event");
    if (head.execution_optimistic) return;
    onHead({
      slot: head.slot,
      block: head.block,
      previousDutyDependentRoot: head.previous_duty_dependent_root,
      currentDutyDependentRoot: head.current_duty_dependent_root,
    });
  } catch (error) {
    log.warn({ reason: errorMessage(error) }, "a head event was dropped");
  }
}
