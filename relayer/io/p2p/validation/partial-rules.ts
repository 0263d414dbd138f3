// The rules for partial signatures. The BLS signatures themselves are verified by the duty that combines them.
import { toHex } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { nameOf, PartialSignatureType, RunnerRole } from "../../../core/protocol/enums.js";
import {
  MAX_GOSSIP_PARTIAL_SIGNATURES,
  type PartialSignatureMessages,
} from "../../../core/protocol/partial-signatures.js";
import { decode } from "../../../core/protocol/ssz.js";
import { checkDuty, checkSlotOrder } from "./duty-rules.js";
import { checkRoleExists, type Arrival, type GossipRules } from "./envelope-rules.js";
import { demandFirst, type SeenMessage } from "./history.js";
import { demand } from "./objection.js";

const SYNC_COMMITTEE_SIZE = 512;

function checkForm({ signed, rules, executor }: Arrival, { type, messages }: PartialSignatureMessages): number {
  demand(messages.length <= MAX_GOSSIP_PARTIAL_SIGNATURES, "bad-entries");
  const [signer, ...others] = signed.operatorIds;
  demand(signer !== undefined && others.length === 0, "signer-count");
  demand(signed.fullData.length === 0, "unexpected-data");
  demand(nameOf(PartialSignatureType, type), "unknown-type");
  const isFirstStep = type === rules.preConsensus || rules.lookahead?.roots.has(type);
  demand(type === PartialSignatureType.PostConsensus ? rules.consensus : isFirstStep, "wrong-role");
  demand(messages.length > 0 && messages.every((entry) => entry.signer === signer), "bad-entries");
  if (executor.kind === "validator") {
    demand(
      messages.every((entry) => entry.validatorIndex === executor.index),
      "wrong-validator-index",
    );
  }
  return signer;
}

function checkEntryCount({ chain }: GossipRules, arrival: Arrival, partials: PartialSignatureMessages): void {
  const [{ role, rules, executor }, { type, slot, messages }] = [arrival, partials];
  const mayHaveEnvelope =
    role === RunnerRole.Proposer && type === PartialSignatureType.PostConsensus && chain.fork(slot).proposal === "bid";
  const most = rules.signaturesPerValidator + Number(mayHaveEnvelope);
  const byValidator = Map.groupBy(messages, (entry) => entry.validatorIndex);
  for (const entries of byValidator.values()) demand(entries.length <= most, "bad-entries");
  if (executor.kind === "validator") return;
  // An attestation from each validator, and a message from each that is in the sync committee.
  const { validatorCount } = executor.committee;
  demand(messages.length <= validatorCount + Math.min(validatorCount, SYNC_COMMITTEE_SIZE), "too-many-entries");
}

function checkOnlyMessage(
  { history }: GossipRules,
  arrival: Arrival,
  signer: number,
  { type, slot }: PartialSignatureMessages,
): SeenMessage {
  const { messageId, peerId } = arrival;
  const kind = type === PartialSignatureType.PostConsensus ? "post-consensus" : "pre-consensus";
  demandFirst(
    history.of(messageId, signer).filter((seen) => seen.kind === kind && seen.slot === slot),
    peerId,
  );
  return { kind, peerId, slot };
}

/** An honest signer repeats a root after a restart, so no peer is blamed for one. */
function checkNewRoot(
  { history }: GossipRules,
  arrival: Arrival,
  signer: number,
  { type, slot, messages }: PartialSignatureMessages,
): SeenMessage {
  const { messageId, peerId, rules } = arrival;
  const root = toHex(required(messages[0], "entry").signingRoot);
  const earlier = history
    .of(messageId, signer)
    .filter((seen) => seen.kind === "lookahead")
    .filter((seen) => seen.type === type && seen.slot === slot);
  demand(!earlier.some((seen) => seen.root === root), "known-root");
  demand(earlier.length < (rules.lookahead?.roots.get(type) ?? 0), "too-many-roots");
  return { kind: "lookahead", peerId, slot, type, root };
}

export function checkPartialSignatures(rules: GossipRules, arrival: Arrival): SeenMessage {
  const partials = decode(rules.fork.containers.partialSignatures, arrival.signed.message.data);
  const signer = checkForm(arrival, partials);
  const { slot } = partials;
  checkRoleExists(rules, arrival, slot);
  checkSlotOrder(rules, arrival, slot);
  const seenMessage = (arrival.rules.lookahead ? checkNewRoot : checkOnlyMessage)(rules, arrival, signer, partials);
  checkDuty(rules, arrival, slot);
  checkEntryCount(rules, arrival, partials);
  return seenMessage;
}
