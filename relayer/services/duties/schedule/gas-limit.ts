import { equalBytes } from "../../../core/common/bytes.js";
import { sleep } from "../../../core/common/clock.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { ChainRules } from "../../../core/protocol/chain-rules.js";
import type { PartialSignatureMessage } from "../../../core/protocol/partial-signatures.js";
import type { Duty } from "../duty.js";
import { planRegistration } from "../roles/registration.js";

/** Mainnet's. */
export const DEFAULT_GAS_LIMIT = 60_000_000;
/** The default of SSV v2.3 and of Braid 0.1, which sign at once and follow nobody. */
const EARLIER_GAS_LIMIT = 36_000_000;
/** In slots. Operators start a routine registration together, but learn of a new fee recipient a slot or two apart. */
const PATIENCE = { routine: 1 / 2, requested: 3 };

export interface GasLimitParts {
  slots: SlotClock;
  chain: ChainRules;
  /** The other members' partial signatures that have come for a duty which has not begun here. */
  heard: (duty: Duty) => PartialSignatureMessage[];
  signal: AbortSignal;
}

/**
 * A builder registration has no consensus, and each member may sign only one, so a quorum must choose the same gas limit
 * unasked. An operator that has set none therefore listens first, and follows any member that signs for the earlier default.
 */
export async function withGasLimits(duties: readonly Duty[], parts: GasLimitParts): Promise<Duty[]> {
  const { slots, chain, heard, signal } = parts;
  const isRoutine = duties.every(({ slot }) => slot === slots.currentSlot());
  await sleep(slots.clock, PATIENCE[isRoutine ? "routine" : "requested"] * slots.timing.slotMs, signal);
  return duties.map((duty) => {
    const others = signal.aborted ? [] : heard(duty);
    const [earlier] =
      others.length > 0 ? planRegistration(duty, { slots, chain, gasLimit: EARLIER_GAS_LIMIT }).preConsensus : [];
    const follows = earlier && others.some(({ signingRoot }) => equalBytes(signingRoot, earlier.signingRoot));
    return { ...duty, gasLimit: follows ? EARLIER_GAS_LIMIT : DEFAULT_GAS_LIMIT };
  });
}
