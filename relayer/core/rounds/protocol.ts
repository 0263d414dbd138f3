// How a protocol is written: a generator that yields rounds and returns its output. The same code runs for a party and
// for an observer, who holds no secrets, is never asked to make a message, and reaches the public part of the output.

export interface Codec<T> {
  serialize(value: T): Uint8Array;
  deserialize(bytes: Uint8Array): T;
}

/** A round as the engine sees it. Whatever `take` throws is the sender's fault. */
export interface Round {
  name: string;
  senders: readonly number[];
  echo: boolean;
  broadcast: { make(): Uint8Array; take(from: number, payload: Uint8Array): void };
  direct?: {
    receivers: readonly number[];
    make(to: number): Uint8Array;
    take(from: number, to: number, payload: Uint8Array): void;
  };
}

export type Protocol<Output> = Generator<Round, Output, void>;

export interface RoundSpec<Sent, Read, DirectSent, DirectRead> {
  name: string;
  senders: readonly number[];
  /**
   * Whether all parties confirm that they saw the same broadcasts. It must be set if a later round depends on a value
   * that the sender was free to choose: otherwise a cheat could tell two stories and have an honest party blamed.
   */
  echo: boolean;
  /** Every sender broadcasts. `read` checks a value, and throws with the reason if it is bad. */
  broadcast: { codec: Codec<Sent>; make(): Sent; read(from: number, value: Sent): Read };
  /** Every sender also sends each receiver an encrypted value, which is checked against the sender's broadcast. */
  direct?: {
    receivers: readonly number[];
    codec: Codec<DirectSent>;
    make(to: number): DirectSent;
    read(to: number, value: DirectSent, broadcast: Read): DirectRead;
  };
}

/** Use it with `yield*`. Gives what was read from each sender, this party included; the broadcasts in the order of `senders`. */
export function* round<Sent, Read, DirectSent = never, DirectRead = never>(
  spec: RoundSpec<Sent, Read, DirectSent, DirectRead>,
): Protocol<{ broadcasts: Map<number, Read>; directs: DirectRead[] }> {
  const { name, senders, echo, broadcast, direct } = spec;
  const broadcasts = new Map<number, Read>();
  const directs = new Map<number, DirectRead>();
  yield {
    ...{ name, senders, echo },
    broadcast: {
      make: () => broadcast.codec.serialize(broadcast.make()),
      take: (from, payload) => void broadcasts.set(from, broadcast.read(from, broadcast.codec.deserialize(payload))),
    },
    direct: direct && {
      receivers: direct.receivers,
      make: (to) => direct.codec.serialize(direct.make(to)),
      take: (from, to, payload) => {
        const value = direct.codec.deserialize(payload);
        directs.set(from, direct.read(to, value, broadcasts.get(from) as Read));
      },
    },
  };
  return {
    broadcasts: new Map([...broadcasts].sort(([a], [b]) => senders.indexOf(a) - senders.indexOf(b))),
    directs: [...directs.values()],
  };
}

/** For use in `read`. */
export function demand(condition: boolean, reason: string): asserts condition {
  if (!condition) throw new Error(reason);
}
