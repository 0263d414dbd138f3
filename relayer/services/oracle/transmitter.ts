import { sleepUntil } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import { RevertError } from "../../io/chain/execution/revert.js";
import type { TransactionSender } from "../../io/chain/execution/sender.js";
import type { OracleContract } from "./contract.js";
import type { OracleReport } from "./report.js";

/** Time for a transaction to be mined and seen, even with a slot missed, before the next member steps in. */
export const SLOTS_TO_TRANSMIT = 3;

export interface Transmission {
  report: OracleReport;
  signatures: readonly Uint8Array[];
  committee: readonly number[];
  operatorId: number;
  contract: OracleContract;
  sender: Pick<TransactionSender, "send">;
  slots: SlotClock;
  log: Logger;
  /** Ends the waiting for a turn. */
  roundOver: AbortSignal;
  /** Only this abandons a transaction that is out: left alone, a stuck one would hold up the account. */
  shutdown: AbortSignal;
}

/** Turns start after the round's first leader, so that one dead member does not delay a round twice. */
export function transmitOrder(committee: readonly number[], round: number): number[] {
  const first = (round + 1) % committee.length;
  return [...committee.slice(first), ...committee.slice(0, first)];
}

/** Sends the report in each of this member's turns until it is on chain. Never rejects. */
export async function transmit(transmission: Transmission): Promise<void> {
  const { report, signatures, committee, operatorId, contract, sender, slots, log, roundOver, shutdown } = transmission;
  const { clock } = slots;
  const turnMs = SLOTS_TO_TRANSMIT * slots.timing.slotMs;
  let turn = clock.now() + transmitOrder(committee, report.round).indexOf(operatorId) * turnMs;
  for (;;) {
    await sleepUntil(clock, turn, roundOver);
    if (roundOver.aborted) return;
    try {
      // The sender simulates first, so nothing is spent if another member has been quicker.
      const receipt = await sender.send(await contract.submission(report, signatures), { signal: shutdown });
      log.info({ transaction: receipt.hash }, "posted the report");
      return;
    } catch (error) {
      if (shutdown.aborted) return;
      const isPosted = error instanceof RevertError && error.revert?.name === "StaleRound";
      if (!isPosted) log.warn({ reason: errorMessage(error) }, "could not post the report");
    }
    // Retries keep to the rota too, or all members would send at once when an obstacle clears.
    do turn += committee.length * turnMs;
    while (turn <= clock.now());
  }
}
