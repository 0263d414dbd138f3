// The rules for partial signatures. The BLS signatures themselves are verified by the duty that combines them.
import { nameOf, PartialSignatureType } from "../../../core/protocol/enums.js";
import {
  MAX_GOSSIP_PARTIAL_SIGNATURES,
  type PartialSignatureMessages,
} from "../../../core/protocol/partial-signatures.js";
import { decode } from "../../../core/protocol/ssz.js";
import { checkDuty, checkSlotOrder } from "./duty-rules.js";
import type { Arrival, GossipRules } from "./envelope-rules.js";
import { demandFirst, type SeenMessage } from "./history.js";
import { demand } from "./objection.js";

const SYNC_COMMITTEE_SIZE = 512;

function checkForm({ signed, rules, executor }: Arrival, { type, messages }: PartialSignatureMessages): number {
  demand(messages.length <= MAX_GOSSIP_PARTIAL_SIGNATURES, "bad-entries");
  const [signer, ...others] = signed.operatorIds;
  demand(signer !== undefined && others.length === 0, "signer-count");
  demand(signed.fullData.length === 0, "unexpected-data");
  demand(nameOf(PartialSignatureType, type), "unknown-type");
  demand(type === PartialSignatureType.PostConsensus ? rules.consensus : type === rules.preConsensus, "wrong-role");
  demand(messages.length > 0 && messages.every((entry) => entry.signer === signer), "bad-entries");
  if (executor.kind === "validator") {
    demand(
      messages.every((entry) => entry.validatorIndex === executor.index),
      "wrong-validator-index",
    );
  }
  return signer;
}

function checkEntryCount({ rules, executor }: Arrival, { messages }: PartialSignatureMessages): void {
  const byValidator = Map.groupBy(messages, (entry) => entry.validatorIndex);
  for (const entries of byValidator.values()) demand(entries.length <= rules.signaturesPerValidator, "bad-entries");
  if (executor.kind === "validator") return;
  // An attestation from each validator, and a message from each that is in the sync committee.
  const { validatorCount } = executor.committee;
  demand(messages.length <= validatorCount + Math.min(validatorCount, SYNC_COMMITTEE_SIZE), "too-many-entries");
}

export function checkPartialSignatures(rules: GossipRules, arrival: Arrival): SeenMessage {
  const partials = decode(rules.fork.containers.partialSignatures, arrival.signed.message.data);
  const signer = checkForm(arrival, partials);
  const { peerId } = arrival;
  const { slot } = partials;
  const kind = partials.type === PartialSignatureType.PostConsensus ? "post-consensus" : "pre-consensus";

  checkSlotOrder(rules, arrival, slot);
  const earlier = rules.history
    .of(arrival.messageId, signer)
    .filter((seen) => seen.kind === kind && seen.slot === slot);
  demandFirst(earlier, peerId);
  checkDuty(rules, arrival, slot);
  checkEntryCount(arrival, partials);
  return { kind, peerId, slot };
}
