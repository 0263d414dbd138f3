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
import { BeaconApiError, judge } from "./errors.js";
import { hexOf, parseReply, send, uint } from "./http.js";

export interface HeadEvent {
  slot: number;
  block: string;
  /** Decides the attester duties of the head's epoch. */
  previousDutyDependentRoot: string;
  /** Decides the attester duties of the next epoch, and before Gloas the proposer duties of this one. */
  currentDutyDependentRoot: string;
}

const common = { slot: uint, block: hexOf(32), execution_optimistic: z.boolean().optional() };
const headV1 = z.object({ ...common, previous_duty_dependent_root: hexOf(32), current_duty_dependent_root: hexOf(32) });
/** It names the same two roots by the epochs that they decide, and comes again when a block's payload has arrived. */
const headV2 = z
  .object({
    data: z.object({ ...common, current_epoch_dependent_root: hexOf(32), next_epoch_dependent_root: hexOf(32) }),
  })
  .transform(({ data }) => ({
    ...data,
    previous_duty_dependent_root: data.current_epoch_dependent_root,
    current_duty_dependent_root: data.next_epoch_dependent_root,
  }));
const TOPICS = { head: headV1, head_v2: headV2 };
type Topic = keyof typeof TOPICS;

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
  // A beacon node that takes a topic which it does not have is silent, so it is next asked for the old one.
  const silentOnV2 = new Set<Endpoint>();
  async function follow(endpoint: Endpoint, call: AbortSignal): Promise<void> {
    if (!silentOnV2.delete(endpoint)) {
      const wasSilent = await listen(endpoint, "head_v2", watch, call).catch(undefinedIfNotOffered);
      if (wasSilent) silentOnV2.add(endpoint);
      if (wasSilent !== undefined) return;
    }
    await listen(endpoint, "head", watch, call);
  }
  while (!signal.aborted) {
    await endpoints
      .call(({ endpoint }, call) => follow(endpoint, call), { timeoutMs: Infinity, signal })
      .catch((error: unknown) => log.debug({ reason: errorMessage(error) }, "no stream of head events"));
    await sleep(slots.clock, slots.timing.slotMs / 12, signal);
  }
}

/** The standard's answer to an unknown topic is 400, but any refusal is worth a try with the old one. */
function undefinedIfNotOffered(error: unknown): undefined {
  if (!(error instanceof BeaconApiError) || judge(error) === "fault") throw error;
  return undefined;
}

/** Says whether it was given up without having had a head. */
async function listen(endpoint: Endpoint, topic: Topic, watch: HeadWatch, call: AbortSignal): Promise<boolean> {
  const { clock, timing } = watch.slots;
  const silence = new AbortController();
  const expectMore = () => clock.at(clock.now() + SILENT_SLOTS * timing.slotMs, () => silence.abort());
  let [cancel, hasHeard] = [expectMore(), false];
  return withAnySignal([call, silence.signal, watch.endpoints.nextSwitch()], async (signal) => {
    let response: Response | undefined;
    try {
      const headers = { accept: "text/event-stream" };
      response = await send(endpoint, `/eth/v1/events?topics=${topic}`, { headers, signal });
      const parser = new EventSourceParserStream({ maxBufferSize: LONGEST_EVENT });
      for await (const { event, data } of response.body?.pipeThrough(new TextDecoderStream()).pipeThrough(parser) ??
        []) {
        cancel();
        cancel = expectMore();
        if (event !== "head" && event !== "head_v2") continue;
        hasHeard = true;
        deliver(event, data, watch);
      }
    } catch (error) {
      // Proxies cut long streams as a matter of course, so only a failure to open one counts against the endpoint.
      if (response === undefined && !signal.aborted) throw error;
    } finally {
      cancel();
    }
    if (!signal.aborted) watch.onCut();
    return silence.signal.aborted && !hasHeard;
  });
}

function deliver(topic: Topic, data: string, { onHead, log }: HeadWatch): void {
  try {
    const head = parseReply(TOPICS[topic], JSON.parse(data), "head event");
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
