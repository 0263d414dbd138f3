/** Whether an instance may act on an authenticated message. Nothing here changes state. */
import { equalBytes } from "../common/bytes.js";
import { errorMessage } from "../common/errors.js";
import { QbftType } from "../protocol/enums.js";
import type { QbftConfig } from "./config.js";
import type { View } from "./create.js";
import { checkPreparedClaim, checkProposalJustification } from "./justification.js";
import { checkFullData, checkOneSigner, type Message } from "./message.js";
import { Rejection } from "./rejection.js";

/** Where the instance stands, and the proposal it has accepted there. */
export interface Position extends View {
  proposal: Message | undefined;
}

export function checkValue(config: QbftConfig, value: Uint8Array, height: number): void {
  let reason: string | undefined;
  try {
    reason = config.checkValue(value, height);
  } catch (error) {
    reason = errorMessage(error);
  }
  if (reason !== undefined) throw new Rejection("bad-value", reason);
}

export function admit(config: QbftConfig, at: Position, message: Message): void {
  const { height, round } = message;
  checkOneSigner(message);
  if (height !== at.height) throw new Rejection("wrong-height", `height ${height} is not ${at.height}`);
  if (round < at.round) throw new Rejection("past-round", `round ${round} is over`);
  if (round > config.cutoffRound) throw new Rejection("past-cutoff", `round ${round} is past the cut-off`);

  if (message.type === QbftType.Proposal) admitProposal(config, at, message);
  else if (message.type === QbftType.RoundChange) admitRoundChange(config, message);
  else admitVote(at, message);
}

function admitProposal(config: QbftConfig, at: Position, proposal: Message): void {
  const { height, round, signer } = proposal;
  if (signer !== config.leader(config.committee, height, round)) {
    throw new Rejection("wrong-leader", `operator ${signer} does not lead round ${round}`);
  }
  checkFullData(proposal);
  if (round === at.round && at.proposal) {
    throw equalBytes(at.proposal.root, proposal.root)
      ? new Rejection("repeated-proposal", `the proposal of round ${round} is already accepted`)
      : new Rejection("conflicting-proposal", `operator ${signer} proposed two values in round ${round}`);
  }
  checkProposalJustification(config, proposal);
  checkValue(config, proposal.signed.fullData, height);
}

function admitVote(at: Position, vote: Message): void {
  if (vote.round > at.round) throw new Rejection("future-round", `round ${vote.round} has not begun here`);
  if (!at.proposal) throw new Rejection("no-proposal", `round ${vote.round} has no proposal yet`);
  if (!equalBytes(vote.root, at.proposal.root)) {
    throw new Rejection("wrong-root", `operator ${vote.signer} voted for a value that was not proposed here`);
  }
}

function admitRoundChange(config: QbftConfig, roundChange: Message): void {
  if (roundChange.dataRound > 0) checkFullData(roundChange);
  checkPreparedClaim(config, roundChange);
}
