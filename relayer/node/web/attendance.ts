import { toHex } from "../../core/common/bytes.js";
import { quorum } from "../../core/protocol/committee.js";
import { MessageType, PartialSignatureType, RunnerRole, runnerRoleOf } from "../../core/protocol/enums.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { committeeIdOf, parseMessageId } from "../../core/protocol/identifiers.js";
import { headOfPartials } from "../../core/protocol/partial-signatures.js";
import { REASONS, type DutyOutcome } from "../../services/duties/outcome.js";
import type { NodeParts } from "../parts.js";
import type { DutyRow } from "./types.js";

interface Entry {
  role: string;
  committee: readonly number[];
  signers: Set<number>;
  /** This node's own account: why each validator's part is not done. */
  failures?: Map<number, string>;
}

const KEPT_SLOTS = 64;
const NAMES = new Map<number, string>([
  [RunnerRole.Committee, "Vote"],
  [RunnerRole.Proposer, "Block"],
  [RunnerRole.Aggregator, "Aggregate"],
  [RunnerRole.SyncCommitteeContribution, "Sync aggregate"],
]);

function explain({ reason, detail, missing }: DutyOutcome): string {
  const absent = missing.length > 0 ? `nothing from operator ${missing.join(", ")}` : undefined;
  return [reason && REASONS[reason], detail, absent].filter(Boolean).join("; ");
}

function toRow(slot: number, { role, committee, signers, failures }: Entry): DutyRow {
  const [reason] = failures?.values() ?? [];
  const heard = signers.size >= quorum(committee.length) ? "signed" : "running";
  return { slot, role, committee, signers: [...signers], state: reason ? "missed" : failures ? "done" : heard, reason };
}

/** Who took part in the last slots' duties, with one entry for each committee and kind. It is kept in memory alone. */
export class Attendance {
  private readonly slots = new Map<number, Map<string, Entry>>();

  constructor(private readonly parts: Pick<NodeParts, "registry" | "events">) {
    parts.events.on("message", (signed) => this.onMessage(signed));
    parts.events.on("outcome", (outcome) => this.onOutcome(outcome));
    parts.events.on("slot", (slot, overdue) => {
      for (const outcome of overdue) this.onOutcome(outcome);
      for (const old of this.slots.keys()) if (old < slot - KEPT_SLOTS) this.slots.delete(old);
    });
  }

  /** Newest first. */
  rows(): DutyRow[] {
    return [...this.slots]
      .sort(([a], [b]) => b - a)
      .flatMap(([slot, entries]) => Array.from(entries.values(), (it) => toRow(slot, it)));
  }

  private onMessage({ message, operatorIds: [signer = 0] }: SignedSSVMessage): void {
    const head = message.type === MessageType.PartialSignature ? headOfPartials(message.data) : undefined;
    if (head?.type !== PartialSignatureType.PostConsensus) return;
    const { role, executor } = parseMessageId(message.id);
    const name = toHex(role === RunnerRole.Committee ? (committeeIdOf(executor) ?? executor) : executor);
    this.entry(head.slot, role, name)?.signers.add(signer);
  }

  private onOutcome(outcome: DutyOutcome): void {
    const { slot, status, publicKey, validatorIndex } = outcome;
    const role = runnerRoleOf(outcome.role);
    const name = role === RunnerRole.Committee ? this.parts.registry.validator(publicKey)?.committeeId : publicKey;
    // A selection proof that was never made would most likely have lost.
    const wasNoDuty = status === "not-selected" || (outcome.step === "pre-consensus" && role !== RunnerRole.Proposer);
    const entry = wasNoDuty || name === undefined ? undefined : this.entry(slot, role, name);
    if (!entry) return;
    entry.failures ??= new Map();
    if (status === "done") entry.failures.delete(validatorIndex);
    else entry.failures.set(validatorIndex, explain(outcome));
  }

  /** `executor` is a committee's id or a validator's key. */
  private entry(slot: number, role: number, executor: string): Entry | undefined {
    const { registry } = this.parts;
    const [name, holder] = [
      NAMES.get(role),
      role === RunnerRole.Committee ? registry.committee(executor) : registry.validator(executor),
    ];
    if (name === undefined || !holder) return undefined;
    const entries = this.slots.get(slot) ?? new Map<string, Entry>();
    const key = name + holder.operatorIds.join();
    const entry = entries.get(key) ?? { role: name, committee: holder.operatorIds, signers: new Set() };
    this.slots.set(slot, entries.set(key, entry));
    return entry;
  }
}
