/**
 * Why a later round cannot undo an earlier one. A value decided in round r was prepared there by a quorum. Any quorum
 * of round changes shares an honest member with that one, so its highest prepared claim is from round r or later, and
 * by induction is for the same value. A proposal must carry such a quorum and repeat that value.
 */
import { equalBytes } from "../common/bytes.js";
import { quorum } from "../protocol/committee.js";
import { QbftType } from "../protocol/enums.js";
import { decodeJustifications } from "../protocol/qbft-message.js";
import type { QbftConfig } from "./config.js";
import type { View } from "./create.js";
import { authenticate, checkOneSigner, countSigners, type Message } from "./message.js";
import { Rejection } from "./rejection.js";

function readQuoted(config: QbftConfig, entries: readonly Uint8Array[], type: QbftType, view: View): Message[] {
  return decodeJustifications(entries).map((signed) => {
    if (signed.fullData.length > 0) throw new Rejection("unexpected-field", "a justification carries data");
    const message = authenticate(config, signed);
    checkOneSigner(message);
    if (message.type !== type) throw new Rejection("wrong-type", `a justification has type ${message.type}`);
    if (message.height !== view.height) {
      throw new Rejection("wrong-height", `a justification is for height ${message.height}, not ${view.height}`);
    }
    if (message.round !== view.round) {
      throw new Rejection("wrong-round", `a justification is for round ${message.round}, not ${view.round}`);
    }
    return message;
  });
}

function checkPrepares(config: QbftConfig, entries: readonly Uint8Array[], claim: Message): void {
  const prepares = readQuoted(config, entries, QbftType.Prepare, { height: claim.height, round: claim.dataRound });
  if (prepares.some((prepare) => !equalBytes(prepare.root, claim.root))) {
    throw new Rejection("wrong-root", "a quoted prepare is for another value");
  }
  if (countSigners(prepares) < quorum(config.committee.length)) {
    throw new Rejection("no-prepare-quorum", `too few prepares for round ${claim.dataRound}`);
  }
}

/** Throws unless a quorum prepared, in an earlier round, what the round change says was prepared. */
export function checkPreparedClaim(config: QbftConfig, roundChange: Message): void {
  const { dataRound, round } = roundChange;
  if (dataRound === 0) return;
  if (dataRound >= round) {
    throw new Rejection("bad-prepared-round", `a change to round ${round} claims to have prepared in ${dataRound}`);
  }
  checkPrepares(config, roundChange.roundChangeJustification, roundChange);
}

export function highestPrepared(roundChanges: readonly Message[]): Message | undefined {
  const highest = Math.max(...roundChanges.map((roundChange) => roundChange.dataRound));
  return highest > 0 ? roundChanges.find((roundChange) => roundChange.dataRound === highest) : undefined;
}

/**
 * Claims from rounds below the highest may be for other values, as in the QBFT paper. An SSV node refuses those, and
 * so stalls for good when the only quorum still running holds two different prepared values.
 */
export function checkProposalJustification(config: QbftConfig, proposal: Message): void {
  if (proposal.round === 1) return;
  const roundChanges = readQuoted(config, proposal.roundChangeJustification, QbftType.RoundChange, proposal);
  for (const roundChange of roundChanges) checkPreparedClaim(config, roundChange);
  if (countSigners(roundChanges) < quorum(config.committee.length)) {
    throw new Rejection("no-round-change-quorum", `too few round changes for round ${proposal.round}`);
  }

  const highest = highestPrepared(roundChanges);
  if (!highest) return;
  if (roundChanges.some(({ dataRound, root }) => dataRound === highest.dataRound && !equalBytes(root, proposal.root))) {
    throw new Rejection("not-highest-prepared", `the proposal is not the value prepared in round ${highest.dataRound}`);
  }
  checkPrepares(config, proposal.prepareJustification, highest);
}
