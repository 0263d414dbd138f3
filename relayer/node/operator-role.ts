import { DutyService, type DutyServiceParts } from "../services/duties/service.js";
import type { OutcomeLog } from "./outcome-log.js";

export type OperatorState =
  | { kind: "unregistered" }
  | { kind: "serving" | "removed"; operatorId: number }
  | { kind: "halted"; operatorId: number; reason: string };

export interface OperatorRoleParts extends Omit<DutyServiceParts, "operatorId" | "lastAttested" | "onTwin"> {
  outcomes: Pick<OutcomeLog, "lastAttested">;
}

/** Runs the duties for as long as the registry knows this node's key as an operator's. */
export class OperatorRole {
  state: OperatorState | undefined;
  /** Present while the state is `serving`. */
  service: DutyService | undefined;
  private readonly halting = new AbortController();

  constructor(private readonly parts: OperatorRoleParts) {}

  /** Aborts when another process is found to have the key. Whatever else signs with it must stop too. */
  get halted(): AbortSignal {
    return this.halting.signal;
  }

  /** Why this node signs nothing, if it does not. */
  get obstacle(): string | undefined {
    const { state } = this;
    if (state === undefined) return "the registry is still syncing";
    if (state.kind === "halted") return state.reason;
    if (state.kind === "unregistered") return "no operator has this key";
    return state.kind === "removed" ? `operator ${state.operatorId} has been removed` : undefined;
  }

  /** Call it whenever the registry is current and may have changed. */
  update(): void {
    if (this.halted.aborted) return;
    const { registry, key, client, outcomes, log } = this.parts;
    const operator = registry.operatorByKey(key.publicKey.toString());
    const kind = operator?.removed ? "removed" : "serving";
    const state: OperatorState = operator ? { kind, operatorId: operator.id } : { kind: "unregistered" };
    if (JSON.stringify(state) === JSON.stringify(this.state)) return;

    this.stop();
    this.state = state;
    if (state.kind === "unregistered") {
      log.warn("no operator has this key yet; run braid operator register");
      return;
    }
    const { operatorId } = state;
    if (state.kind === "removed") {
      log.warn({ operatorId }, "this operator has been removed; it has no duties");
      return;
    }
    const lastAttested = outcomes.lastAttested(client.slots.firstSlotOf(client.slots.currentEpoch() - 1));
    const onTwin = (slot: number): void => this.halt(operatorId, slot);
    this.service = new DutyService({ ...this.parts, operatorId, lastAttested, onTwin });
    log.info({ operatorId }, "serving as an operator");
  }

  stop(): void {
    this.service?.stop();
    this.service = undefined;
  }

  /** The process stays up, since a supervisor would only start it again beside its twin. */
  private halt(operatorId: number, slot: number): void {
    const reason =
      `another process signed as operator ${operatorId} in slot ${slot}, so this node has stopped signing. ` +
      `Stop the other one, then restart this one`;
    this.stop();
    this.state = { kind: "halted", operatorId, reason };
    this.halting.abort();
    this.parts.log.error({ operatorId, slot }, reason);
  }
}
