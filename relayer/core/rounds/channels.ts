import { ListCompositeType } from "@chainsafe/ssz";
import { equalBytes, toHex } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { Bytes32 } from "../protocol/ssz.js";
import { MOST_PARTIES, slotKey, type Slot } from "./message.js";
import { demand, round, type Protocol } from "./protocol.js";
import { channelKey, checkChannelKey, newChannelSecret, seal, unseal } from "./sealing.js";

const Keys = new ListCompositeType(Bytes32, MOST_PARTIES);

/** The secret that opens what `from` sent to `to`. */
export interface Opening {
  from: number;
  to: number;
  secret: Uint8Array;
}

/** The encrypted links of one ceremony. */
export class Channels {
  private readonly secrets = new Map<string, Uint8Array>();
  /** By receiver, with a key for each party in order. */
  private keys: Map<number, Uint8Array[]> | undefined;

  constructor(
    private readonly ceremony: Uint8Array,
    private readonly parties: readonly number[],
    private readonly self: number | undefined,
  ) {}

  /** Runs `protocol` with a round of keys put in before its first direct messages. */
  *around<Output>(protocol: Protocol<Output>): Protocol<Output> {
    for (;;) {
      const next = protocol.next();
      if (next.done) return next.value;
      if (next.value.direct) this.keys ??= yield* this.exchangeKeys();
      yield next.value;
    }
  }

  learn({ from, to, secret }: Opening): void {
    this.secrets.set(`${from}/${to}`, secret);
  }

  /** Nothing unless the secret is known and is that of the key which the receiver announced. */
  opening(from: number, to: number): Opening | undefined {
    const secret = this.secrets.get(`${from}/${to}`);
    return secret && equalBytes(channelKey(secret), this.keyOf(from, to)) ? { from, to, secret } : undefined;
  }

  seal(slot: Slot, plaintext: Uint8Array): Uint8Array {
    return seal(this.keyOf(slot.from, slot.to), this.contextOf(slot), plaintext);
  }

  unseal(slot: Slot, { secret }: Opening, sealed: Uint8Array): Uint8Array {
    return unseal(secret, this.contextOf(slot), sealed);
  }

  private contextOf(slot: Slot): string {
    return `${toHex(this.ceremony)}/${slotKey(slot)}`;
  }

  private keyOf(from: number, to: number): Uint8Array {
    return required(this.keys?.get(to)?.[this.parties.indexOf(from)], "channel key");
  }

  private *exchangeKeys(): Protocol<Map<number, Uint8Array[]>> {
    const make = (): Uint8Array[] =>
      this.parties.map((from) => {
        const secret = newChannelSecret();
        this.learn({ from, to: required(this.self, "party"), secret });
        return channelKey(secret);
      });
    const read = (_from: number, keys: Uint8Array[]): Uint8Array[] => {
      demand(keys.length === this.parties.length, "it did not give one key for each party");
      keys.forEach(checkChannelKey);
      return keys;
    };
    const spec = { name: "channel keys", senders: this.parties, echo: true, broadcast: { codec: Keys, make, read } };
    return (yield* round(spec)).broadcasts;
  }
}
