/** Stands in for libp2p where time is simulated. Each receiver's own validation still judges every message. */
export class MemoryGossip {
  /** Called with each message as it leaves its sender. It may give another payload, or null to lose it. */
  tap = (_from: string, payload: Uint8Array): Uint8Array | null | undefined => payload;
  tapDirect = (_from: string, payload: Uint8Array) => payload;
  private readonly direct = new Map();
  verdicts = { accept: 0, ignore: 0, hold: 0, reject: 0 };
  private readonly members = new Map();
  private queue = [];

  join(name: string) {
    const topics = new Map();
    const stopping = new AbortController();
    this.members.set(name, topics);
    return {
      subscribe: (topic, validate, deliver) => topics.set(topic, { validate, deliver, seen: new Set() }),
      unsubscribe: (topic) => topics.delete(topic),
      publish: (topic, sent) => {
        const payload = this.tap(name, sent);
        if (payload !== null) this.queue.push({ from: name, topic, payload: payload ?? sent });
      },
      sendDirect: (_topic, sent) => {
        for (const [other, deliver] of this.direct) if (other !== name) deliver(this.tapDirect(name, sent));
      },
      reconsider: (topic, payload, from) => this.queue.push({ from, to: name, topic, payload }),
      // Every member hears every other directly, and holds what is early.
      relayLazily: () => undefined,
      withhold: () => undefined,
      useGate: () => undefined,
      signal: stopping.signal,
      onDirect: (deliver) => this.direct.set(name, deliver),
      stop: () => {
        stopping.abort();
        this.direct.delete(name);
        this.members.delete(name);
      },
    };
  }

  /** Delivers what has been sent, and says whether there was anything. */
  flush() {
    const sent = this.queue.splice(0);
    for (const { from, to, topic, payload } of sent) {
      const id = Buffer.from(payload).toString("base64");
      for (const [name, topics] of this.members) {
        const receiver = topics.get(topic);
        if (!receiver || (to ?? name) !== name || receiver.seen.has(id)) continue;
        const verdict = name === from ? undefined : receiver.validate(payload, from);
        if (verdict) this.verdicts[verdict]++;
        if (verdict !== "ignore" && verdict !== "hold") receiver.seen.add(id);
        if (verdict === "accept") receiver.deliver(payload);
      }
    }
    return sent.length > 0;
  }
}
