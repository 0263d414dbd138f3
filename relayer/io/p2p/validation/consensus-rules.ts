// The rules for consensus messages. What a justification says, and whether a value is good, is left to the instance.
import { equalBytes, sha256, toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { quorum } from "../../../core/protocol/committee.js";
import { nameOf, QbftType } from "../../../core/protocol/enums.js";
import { decodeJustifications, type QbftMessage } from "../../../core/protocol/qbft-message.js";
import { decode } from "../../../core/protocol/ssz.js";
import { estimatedRound, roundDeadline } from "../../../core/qbft/round-timer.js";
import { checkDuty, checkSlotOrder } from "./duty-rules.js";
import { checkRoleExists, type Arrival, type GossipRules } from "./envelope-rules.js";
import { demandFirst, type SeenMessage } from "./history.js";
import { demand, demandOrWait } from "./objection.js";

function checkForm({ signed, executor, rules }: Arrival, message: QbftMessage): void {
  const { type, round, root, roundChangeJustification, prepareJustification } = message;
  const { operatorIds, fullData } = signed;
  const isDecision = operatorIds.length > 1;
  const isVote = !isDecision && (type === QbftType.Prepare || type === QbftType.Commit);
  if (isDecision) {
    demand(type === QbftType.Commit && operatorIds.length >= quorum(executor.operatorIds.length), "signer-count");
  }
  if (fullData.length > 0) {
    demand(!isVote, "unexpected-data");
    demand(equalBytes(sha256(fullData), root), "data-mismatch");
  }

  demand(nameOf(QbftType, type), "unknown-type");
  demand(round > 0, "zero-round");
  demand(rules.consensus, "wrong-role");
  demand(round <= rules.consensus.highestGossipRound, "round-too-high");
  demand(equalBytes(message.identifier, signed.message.id), "wrong-identifier");

  decodeJustifications([...roundChangeJustification, ...prepareJustification]);
  if (type === QbftType.Proposal) return;
  demand(prepareJustification.length === 0, "unexpected-justification");
  demand(roundChangeJustification.length === 0 || type === QbftType.RoundChange, "unexpected-justification");
}

function checkVote({ history, slots, fork }: GossipRules, arrival: Arrival, message: QbftMessage): SeenMessage {
  const { peerId, signed, executor } = arrival;
  const { type, height: slot, round } = message;
  const signer = required(signed.operatorIds[0], "signer");
  if (type === QbftType.Proposal) demand(signer === fork.leader(executor.operatorIds, slot, round), "wrong-leader");

  const root = toHex(message.root);
  const votes = history.of(arrival.messageId, signer).filter((seen) => seen.kind === "vote");
  demand(!votes.some((seen) => seen.peerId === peerId && seen.slot === slot && seen.round > round), "round-passed");
  const clashes = votes
    .filter((seen) => seen.slot === slot && seen.round === round)
    .filter(
      (seen) =>
        seen.type === type || (seen.type === QbftType.Proposal && signed.fullData.length > 0 && seen.root !== root),
    );
  demandFirst(clashes, peerId);
  // A round is in time once the last but one before it would have ended. The millisecond is for rounding.
  demandOrWait(round <= estimatedRound(slots, slot) + 1, "round-too-early", slots, () => ({
    until: roundDeadline(slots, slot, 0, round - 2) + 1,
  }));
  return { kind: "vote", peerId, slot, type, round, root };
}

function checkDecision({ history }: GossipRules, arrival: Arrival, slot: number): SeenMessage {
  const { peerId, signed, executor } = arrival;
  const signers = signed.operatorIds.join();
  for (const signer of signed.operatorIds) {
    const known = history
      .of(arrival.messageId, signer)
      .filter((seen) => seen.kind === "decision")
      .filter((seen) => seen.slot === slot);
    // Each member announces a decision once, while anyone can make up a thousand subsets of thirteen commits.
    const isNews = known.length < executor.operatorIds.length && !known.some((seen) => seen.signers === signers);
    demand(isNews, "known-decision");
  }
  return { kind: "decision", peerId, slot, signers };
}

export function checkConsensus(rules: GossipRules, arrival: Arrival): SeenMessage {
  const { signed } = arrival;
  const message = decode(rules.fork.containers.consensus, signed.message.data);
  checkForm(arrival, message);
  checkRoleExists(rules, arrival, message.height);
  const isDecision = signed.operatorIds.length > 1;
  // The value is outside the signature. A copy stripped of it must not take the place of the real message.
  const { type, dataRound } = message;
  const needsValue = isDecision || type === QbftType.Proposal || (type === QbftType.RoundChange && dataRound > 0);
  demand(!needsValue || signed.fullData.length > 0, "missing-data");

  const seenMessage = isDecision ? checkDecision(rules, arrival, message.height) : checkVote(rules, arrival, message);
  checkSlotOrder(rules, arrival, message.height);
  checkDuty(rules, arrival, message.height);
  return seenMessage;
}
