import type { Connection } from "@libp2p/interface";
import { encode } from "it-length-prefixed";
import type { Router } from "./internals.js";

const SMALL_RPC_BYTES = 2048;
/** After a write of this many pieces, the next waits this long for more. */
const BURST = { pieces: 12, ms: 40 };

/** The library opens streams one after another, so a peer that never answers would hold up every peer after it. */
export function openStreamsTogether(router: Router): void {
  const open = router.createOutboundStream.bind(router);
  const opening = new WeakSet<Connection>();
  router.createOutboundStream = (peer, connection) => {
    if (!opening.has(connection)) {
      opening.add(connection);
      void open(peer, connection).finally(() => opening.delete(connection));
    }
    return Promise.resolve();
  };
}

/**
 * The library writes, and so encrypts, each RPC alone. Here the small ones of one turn of the event loop leave together.
 * It also takes a larger limit for what it reads, but silently sends nothing over 4 MiB.
 */
export function gatherFrames(router: Router): void {
  const streams = router.streamsOutbound;
  const add = streams.set.bind(streams);
  streams.set = (peerId, stream) => {
    const waiting: Uint8Array[] = [];
    let busyUntil = 0;
    const flush = (): void => {
      if (waiting.length >= BURST.pieces) busyUntil = performance.now() + 2 * BURST.ms;
      if (waiting.length > 0) stream.pushPrefixed(Buffer.concat(waiting.splice(0)));
    };
    // A stream that cannot be written to has ended, and the check of the links will find that.
    const flushLater = (): void => void Promise.try(flush).catch(() => undefined);
    stream.push = (rpc) => {
      const isFirst = waiting.length === 0;
      waiting.push(...encode.single(rpc, { maxDataLength: rpc.length }));
      if (rpc.length > SMALL_RPC_BYTES) flush();
      else if (isFirst && performance.now() < busyUntil) setTimeout(flushLater, BURST.ms);
      else if (isFirst) setImmediate(flushLater);
    };
    return add(peerId, stream);
  };
}

/** The library answers an IWANT in one RPC, whatever its size, and a peer resets the stream on one that is too large. */
export function sendMessagesSingly(router: Router): void {
  const send = router.sendRpc.bind(router);
  router.sendRpc = (peerId, rpc) => {
    for (const message of rpc.messages.slice(0, -1)) send(peerId, { subscriptions: [], messages: [message] });
    return send(peerId, { ...rpc, messages: rpc.messages.slice(-1) });
  };
}
