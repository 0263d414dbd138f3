/** What bounds a plug-in's work. All times are in slots. */
export interface PluginLimits {
  /** Each call is abandoned after this long, and its signal aborts. */
  deadline: number;
  /** After this many failures in a row the plug-in is left alone for `rest`. */
  attempts: number;
  /** Also how long an observation stands before it is made again, if it has not led to a vote. */
  rest: number;
}

/** What one member found out about one round. */
export interface Finding<Outcome> {
  /** What it signs and sends to the others. */
  observation: Uint8Array;
  /** Why this member will neither vote for the outcome nor sign its report; undefined if it will. */
  objection(outcome: Outcome): string | undefined;
  /** The payload for the consumer. Every member that has no objection must arrive at the same bytes. */
  report(outcome: Outcome, signal: AbortSignal): Promise<Uint8Array>;
}

export type Due = { round: number } | { waiting: string };

/** What one kind of report adds to the engine, which does the agreeing, signing and transmitting. */
export interface OraclePlugin<Outcome = unknown> {
  name: string;
  /** The contract that takes the reports. */
  consumer: string;
  limits: PluginLimits;

  /** The round to work on, which must be above `after`, or why there is none. Asked every slot, so it must be cheap. */
  due(after: number, signal: AbortSignal): Promise<Due>;

  /** Work that need not wait for a round, run every slot in which none is due. */
  prepare(after: number, signal: AbortSignal): Promise<void>;

  /** Undefined if the round has nothing to report. Throws if inputs are incomplete. */
  observe(round: number, signal: AbortSignal): Promise<Finding<Outcome> | undefined>;

  /**
   * What follows from a quorum's observations, if anything does. It must be a pure function, and must allow for
   * `faulty` of the observations being any bytes at all.
   */
  outcome(observations: readonly Uint8Array[], faulty: number): Outcome | undefined;
}
