/** Milliseconds. */
export const DEFAULT_TIMING = {
  /** Scores decay once in this time. */
  epochMs: 384_000,
  /** How long a message is remembered after it was first seen. */
  seenMs: 385_000,
  /** Between checks of every link, and so the soonest that a static peer is dialled again. */
  tickMs: 250,
  /** For the handshake and the gossip streams of a new connection. */
  handshakeMs: 20_000,
  /** How long gossip may flow only one way before the link is made anew. */
  oneWayMs: 1_000,
  pingMs: 3_000,
  pingTimeoutMs: 6_000,
  /** Between searches for peers while this node has too few. */
  lookupMs: 5_000,
  /** A refused socket costs next to nothing, so a static peer that is down is tried often and is found at once. */
  retryStaticMs: 400,
  /** After a connection that opened and did not last, which costs both ends a key exchange. */
  retryRefusedMs: 2_000,
  /** Between connections to a static peer that is not Braid. An SSV node takes 4 in 30 s from one address. */
  retryOtherMs: 8_000,
  /** Between dials of one peer that discovery found. */
  retryFoundMs: 30_000,
};

export type Timing = typeof DEFAULT_TIMING;
