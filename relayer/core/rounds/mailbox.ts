import { equalBytes } from "../common/bytes.js";
import {
  Kind,
  slotKey,
  verifyClaim,
  type SignedHeader,
  type RoundMessage,
  type Slot,
  type Verifier,
} from "./message.js";

/** No protocol has more, which bounds what a party can make another hold. */
const MOST_ROUNDS = 16;

/** One authenticated message for each slot of a ceremony, whatever the order in which they come. */
export class Mailbox {
  private readonly messages = new Map<string, RoundMessage>();
  /** The first that was seen of each slot, with the message that carried it: itself, or an echo. */
  private readonly claims = new Map<string, { claim: SignedHeader; carrier: RoundMessage }>();

  constructor(
    private readonly ceremony: Uint8Array,
    private readonly parties: ReadonlyMap<number, Verifier>,
  ) {}

  /** Whether a party signed it, for a slot of this ceremony. */
  isAuthentic(claim: SignedHeader): boolean {
    const { ceremony, round, kind, from, to } = claim.header;
    const isAddressed = kind === Kind.direct ? this.parties.has(to) : kind <= Kind.echo && to === 0;
    const fits = equalBytes(ceremony, this.ceremony) && round < MOST_ROUNDS && isAddressed;
    return fits && verifyClaim(this.parties.get(from), claim);
  }

  /** Notes an authentic claim. If its sender has signed another for the slot, gives the message that shows so. */
  note(claim: SignedHeader, carrier: RoundMessage): RoundMessage | undefined {
    const key = slotKey(claim.header);
    const earlier = this.claims.get(key);
    if (!earlier) this.claims.set(key, { claim, carrier });
    return earlier && !equalBytes(earlier.claim.header.digest, claim.header.digest) ? earlier.carrier : undefined;
  }

  put(message: RoundMessage): void {
    const key = slotKey(message.claim.header);
    if (!this.messages.has(key)) this.messages.set(key, message);
  }

  get(slot: Slot): RoundMessage | undefined {
    return this.messages.get(slotKey(slot));
  }

  /** The broadcasts and echoes of the rounds before `round`. */
  transcript(round: number): RoundMessage[] {
    return [...this.messages.values()].filter(
      ({ claim: { header } }) => header.round < round && header.kind !== Kind.direct,
    );
  }
}
