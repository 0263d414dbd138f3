import { required } from "../../core/common/errors.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import {
  signEnvelope,
  SignedSSVMessage,
  verifyEnvelope,
  type KeyLookup,
  type OperatorSigner,
} from "../../core/protocol/envelope.js";
import { decode } from "../../core/protocol/ssz.js";
import type { Verdict } from "../../io/p2p/gossip.js";
import { OracleMessageType, Packet, type Statement } from "./wire.js";

export interface ChannelOptions {
  id: Uint8Array;
  committee: readonly number[];
  keyOf: KeyLookup;
  slots: SlotClock;
  publish: (bytes: Uint8Array) => void;
}

/** Several times what a round needs. With the window below, it bounds what a member can make others relay. */
export const PACKETS_PER_SLOT = 32;
const SLOTS_LATE = 4;
const SLOTS_EARLY = 1;

function isNewer(packet: Packet, than: Packet | undefined): boolean {
  return !than || (packet.slot === than.slot ? packet.sequence > than.sequence : packet.slot > than.slot);
}

/** The packets of one feed: which to relay, the newest from each member, and sending this member's own. */
export class Channel {
  readonly newest = new Map<number, Packet>();
  private sent = { slot: 0, count: 0 };

  constructor(private readonly options: ChannelOptions) {}

  /** Only what an honest relay could never have passed on is rejected. Throws `ProtocolError` for that too. */
  judge(signed: SignedSSVMessage): Verdict {
    const { committee, keyOf, slots } = this.options;
    const [sender, ...others] = signed.operatorIds;
    if (sender === undefined || others.length > 0 || !committee.includes(sender)) return "reject";
    if (signed.message.type !== OracleMessageType.Packet || signed.fullData.length > 0) return "reject";
    const packet = decode(Packet, signed.message.data);
    if (packet.sequence >= PACKETS_PER_SLOT) return "reject";

    const age = slots.currentSlot() - packet.slot;
    if (age > SLOTS_LATE || age < -SLOTS_EARLY || !isNewer(packet, this.newest.get(sender))) return "ignore";
    // This node's registry may not have reached the member's registration yet.
    if (!keyOf(sender)) return "ignore";
    verifyEnvelope(signed, keyOf);
    return "accept";
  }

  /** Records an accepted packet and returns its sender. */
  take(signed: SignedSSVMessage): { sender: number; packet: Packet } {
    const sender = required(signed.operatorIds[0], "sender");
    const packet = decode(Packet, signed.message.data);
    if (isNewer(packet, this.newest.get(sender))) this.newest.set(sender, packet);
    return { sender, packet };
  }

  /** Past the limit it sends nothing; the next slot's repeat says the same. */
  send(signer: OperatorSigner, statement: Statement): void {
    const { id, slots, publish } = this.options;
    const slot = slots.currentSlot();
    if (slot !== this.sent.slot) this.sent = { slot, count: 0 };
    if (this.sent.count === PACKETS_PER_SLOT) return;
    const data = Packet.serialize({ ...statement, slot, sequence: this.sent.count++ });
    publish(SignedSSVMessage.serialize(signEnvelope(signer, { type: OracleMessageType.Packet, id, data })));
  }
}
