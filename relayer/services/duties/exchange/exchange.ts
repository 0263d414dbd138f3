import type { PartialSignatureMessage, PartialSignatureMessages } from "../../../core/protocol/partial-signatures.js";
import type { Duty } from "../duty.js";
import { PartialSet } from "./partial-set.js";
import type { Signing, SigningRound } from "./signing-round.js";

/**
 * When partial signatures travel and are combined, and by what way. It never sees a share and chooses nothing that is
 * signed, and whatever it gives a round has been verified against the validator's key.
 */
export interface Exchange {
  /** Has `start` called for each of the duties that have fallen due together. */
  begin(duties: readonly Duty[], start: (duty: Duty) => void): void;
  /** Gets this operator's partial signatures to the committee, and into the round. */
  send(round: SigningRound, own: PartialSignatureMessages): void;
  /** A member has gossiped its partial signatures for the round, which may be complete here already. */
  onGossip(round: SigningRound): void;
  /** Recombines those that have a quorum, and gives them to `round.settled`. */
  combine(round: SigningRound, due: readonly Signing[]): void;
  /** The partial signatures that have come, other than by gossip, for a duty that has not begun here. */
  heard(duty: Duty, type: number): PartialSignatureMessage[];
}

/** The operator protocol as it is: everything goes by gossip, and each operator combines everything at once. */
export const plainExchange: Exchange = {
  begin(duties, start) {
    for (const duty of duties) start(duty);
  },
  send: (round, own) => round.parts.gossip(own),
  onGossip: () => undefined,
  combine(round, due) {
    PartialSet.settle(due.map(({ set }) => set));
    round.settled(due);
  },
  heard: () => [],
};
