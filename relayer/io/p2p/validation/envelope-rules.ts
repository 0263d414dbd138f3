// The rules for every message: its form, and whom it is from and for.
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { ChainRules } from "../../../core/protocol/chain-rules.js";
import { MessageType, nameOf, RunnerRole } from "../../../core/protocol/enums.js";
import { SIGNATURE_BYTES, type SignedSSVMessage } from "../../../core/protocol/envelope.js";
import { committeeTopic, type ProtocolFork, type RoleRules } from "../../../core/protocol/forks.js";
import { committeeIdOf, parseMessageId } from "../../../core/protocol/identifiers.js";
import { decode } from "../../../core/protocol/ssz.js";
import { MAX_MESSAGE_BYTES } from "../limits.js";
import type { History } from "./history.js";
import { demand, Objection } from "./objection.js";
import type { CommitteeView, DutyView, RegistryView } from "./view.js";

export interface ValidationContext {
  fork: ProtocolFork;
  /** The deployment's four bytes. */
  domain: Uint8Array;
  slots: SlotClock;
  chain: Pick<ChainRules, "fork">;
  registry: RegistryView;
  duties: DutyView;
}

export type Executor =
  | { kind: "committee"; operatorIds: readonly number[]; committee: CommitteeView }
  | { kind: "validator"; operatorIds: readonly number[]; publicKey: string; index: number };

/** A message whose envelope is in order. Its signatures are not yet verified. */
export interface Arrival {
  signed: SignedSSVMessage;
  /** The peer that passed it on, which need not be its author. */
  peerId: string;
  messageId: string;
  role: number;
  rules: RoleRules;
  executor: Executor;
}

export type GossipRules = ValidationContext & { history: History };

function checkSigners({ operatorIds, signatures }: SignedSSVMessage, registry: RegistryView): void {
  const ascendFromOne = operatorIds.every((id, position) => id > (operatorIds[position - 1] ?? 0));
  const wholeSignatures = signatures.every((signature) => signature.length === SIGNATURE_BYTES);
  demand(operatorIds.length > 0 && ascendFromOne, "bad-signers");
  demand(signatures.length === operatorIds.length && wholeSignatures, "bad-signers");
  demand(
    operatorIds.every((id) => registry.keyOf(id)),
    "unknown-operator",
  );
}

function findCommittee(registry: RegistryView, executor: Uint8Array): Executor {
  const id = committeeIdOf(executor);
  const committee = id && registry.committee(toHex(id));
  demand(committee, "unknown-committee");
  demand(committee.validatorCount > 0, "empty-committee");
  return { kind: "committee", operatorIds: committee.operatorIds, committee };
}

function findValidator(registry: RegistryView, executor: Uint8Array, role: number): Executor {
  const publicKey = toHex(executor);
  const validator = registry.validator(publicKey);
  demand(validator, "unknown-validator");
  demand(!validator.liquidated, "liquidated");
  // A seat in a sync committee outlasts an exit, and preferences can precede activation. Both are checked with the duty.
  const mayServe =
    validator.attesting || role === RunnerRole.SyncCommitteeContribution || role === RunnerRole.ProposerPreferences;
  demand(validator.index !== undefined && mayServe, "not-attesting");
  return { kind: "validator", operatorIds: validator.operatorIds, publicKey, index: validator.index };
}

export function checkArrival(context: ValidationContext, payload: Uint8Array, topic: string, peerId: string): Arrival {
  const { fork, registry } = context;
  demand(payload.length <= MAX_MESSAGE_BYTES, "too-large");
  const signed = decode(fork.containers.envelope, payload);
  checkSigners(signed, registry);

  const { type, id, data } = signed.message;
  demand(data.length > 0, "no-data");
  demand(nameOf(MessageType, type), "unknown-type");
  const { domain, role, executor: name } = parseMessageId(id);
  demand(equalBytes(domain, context.domain), "other-domain");
  const rules = fork.roles.get(role);
  demand(rules, "unknown-role");

  const executor = rules.executor === "committee" ? findCommittee(registry, name) : findValidator(registry, name, role);
  demand(
    signed.operatorIds.every((signer) => executor.operatorIds.includes(signer)),
    "not-a-member",
  );
  demand(topic === committeeTopic(fork, executor.operatorIds), "wrong-topic");
  return { signed, peerId, messageId: toHex(id), role, rules, executor };
}

/** A peer is not blamed for a role from a fork that this node's beacon nodes have not heard of. */
export function checkRoleExists({ chain }: ValidationContext, { role }: Arrival, slot: number): void {
  const existsIn = (at: number): boolean => chain.fork(at).roles.has(role);
  if (existsIn(slot)) return;
  throw new Objection(existsIn(0) || existsIn(Number.MAX_SAFE_INTEGER) ? "other-fork" : "unscheduled-fork");
}
