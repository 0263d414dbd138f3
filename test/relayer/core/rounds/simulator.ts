import { randomBytes } from "node:crypto";
import * as fc from "fast-check";
import { decodeMessage, encodeMessage, signMessage } from "../../../../relayer/core/rounds/message.js";
import { ProtocolSession } from "../../../../relayer/core/rounds/session.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { holders, operatorKey } from "../../../support/operator-keys.js";

export const OBSERVER = 0;
const ROUND_MS = 1000;

export function ceremonyOf(ids: number[]) {
  return { id: new Uint8Array(randomBytes(32)), parties: new Map(holders(ids).map(({ id, key }) => [id, key])) };
}

/** A cheat's protocol: `change` may replace what the round called `name` makes. */
export function* altered(protocol, name: string, change) {
  for (let next = protocol.next(); ; next = protocol.next()) {
    if (next.done) return next.value;
    if (next.value.name === name) change(next.value);
    yield next.value;
  }
}

/** The message with another payload, signed again by its sender. */
export function resigned(bytes: Uint8Array, change: (payload: Uint8Array) => Uint8Array, header = {}) {
  const { claim, payload } = decodeMessage(bytes);
  return encodeMessage(signMessage(operatorKey(claim.header.from), { ...claim.header, ...header }, change(payload)));
}

/**
 * Runs every party and an observer, delivering messages in an order that `seed` fixes, some of them twice. `tap` sees
 * each delivery and gives the messages to deliver in its place. When nothing is left, time passes. Gives the endings.
 */
export function simulate({ ceremony, protocolFor, seed = 1, tap = (bytes) => [bytes] }) {
  const random = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 4096 });
  let drawn = 0;
  const below = (limit: number) => random[drawn++ % random.length] % limit;
  const [clock, queue, sessions] = [new FakeClock(), [], new Map()];
  const ids = [OBSERVER, ...ceremony.parties.keys()];

  for (const id of ids) {
    const send = (bytes, to) => {
      for (const receiver of to === undefined ? ids.filter((other) => other !== id) : [to, OBSERVER]) {
        for (const sent of tap(bytes, decodeMessage(bytes).claim.header, receiver)) queue.push({ sent, receiver });
      }
    };
    const self = id === OBSERVER ? undefined : { id, key: operatorKey(id) };
    const role = self ? { self: { id, signer: self.key, send } } : { relays: true };
    sessions.set(
      id,
      new ProtocolSession({ ceremony, protocol: protocolFor(self), timeout: { clock, roundMs: ROUND_MS }, ...role }),
    );
  }
  while (queue.length > 0) {
    const at = below(queue.length);
    const { sent, receiver } = below(10) === 0 ? queue[at] : queue.splice(at, 1)[0];
    sessions.get(receiver).receive(sent);
  }
  clock.advanceTo(ROUND_MS);
  return new Map([...sessions].map(([id, session]) => [id, session.ending]));
}
