import { equalBytes } from "../common/bytes.js";
import { quorum } from "../protocol/committee.js";
import { QbftType } from "../protocol/enums.js";
import { NO_DATA, type SignedSSVMessage } from "../protocol/envelope.js";
import { checkValue } from "./admission.js";
import type { QbftConfig } from "./config.js";
import { Instance } from "./instance.js";
import { authenticate, checkFullData, type Message } from "./message.js";
import { attempt, Rejection } from "./rejection.js";
import { initialState, type ControllerState } from "./state.js";

const DEFAULT_KEPT_HEIGHTS = 4;

export interface ControllerConfig extends QbftConfig {
  /** How many of the highest heights are remembered. Anything below them is stale. */
  keptHeights?: number;
}

/** A quorum may decide what this node's own check refuses, so check `value` again before acting on it. */
export interface Decision {
  height: number;
  value: Uint8Array;
  /** The decided message, which proves the decision to any member. */
  message: SignedSSVMessage;
}

/** Neither field is set when a message is accepted and decides nothing. A height's decision is reported once. */
export interface ProcessResult {
  decision?: Decision;
  rejection?: Rejection;
}

/** The instances of one identifier, one a height. Only the latest one started runs. */
export class Controller {
  private highest: number;
  private readonly instances = new Map<number, Instance>();
  /** Held messages come back many times, and their signatures are checked once. */
  private readonly authenticated = new WeakMap<SignedSSVMessage, Message>();

  /** With a `state`, no timer runs until `resume`. */
  constructor(
    private readonly config: ControllerConfig,
    state: ControllerState = { height: 0, instances: [] },
  ) {
    this.highest = state.height;
    for (const instance of state.instances) this.instances.set(instance.height, new Instance(config, instance));
  }

  /** The highest height started or seen decided. */
  get height(): number {
    return this.highest;
  }

  /** Undefined if there is no instance at that height. */
  round(height: number): number | undefined {
    return this.instances.get(height)?.round;
  }

  decision(height: number): Decision | undefined {
    const message = this.instances.get(height)?.decided;
    return message ? { height, value: message.fullData, message } : undefined;
  }

  export(): ControllerState {
    return { height: this.highest, instances: [...this.instances.values()].map((instance) => instance.export()) };
  }

  resume(): void {
    for (const instance of [...this.instances.values()]) instance.run();
  }

  /** Ends every instance and its timer for good. Decided messages are still taken. */
  stop(): void {
    for (const instance of this.instances.values()) instance.stop();
  }

  /**
   * An earlier height that never decided is no obstacle: it is stopped. Without a value this member votes like any
   * other, but as leader it proposes only what is already prepared.
   */
  start(height: number, value: Uint8Array | undefined): Rejection | undefined {
    const rejection = this.refuseHeight(height) ?? this.refuseValue(height, value);
    if (rejection) return rejection;
    this.stop();
    this.add(height, value ?? NO_DATA).run();
    return undefined;
  }

  /**
   * Starts to vote while this member's own value is still on its way. The first round is not timed until `supply`, so a
   * leader has as long to find its value as it would with members that wait for theirs.
   */
  join(height: number): Rejection | undefined {
    const rejection = this.refuseHeight(height);
    if (rejection) return rejection;
    this.stop();
    this.add(height, NO_DATA);
    return undefined;
  }

  /** Ends the wait that `join` began, with a value or without. One that is refused stops the instance. */
  supply(height: number, value: Uint8Array | undefined): Rejection | undefined {
    if (this.decision(height)) return undefined;
    const rejection = this.refuseValue(height, value);
    if (rejection) this.instances.get(height)?.stop();
    else this.instances.get(height)?.supply(value ?? NO_DATA);
    return rejection;
  }

  process(signed: SignedSSVMessage): ProcessResult {
    const message = this.authenticated.get(signed) ?? attempt(() => authenticate(this.config, signed));
    if (message instanceof Rejection) return { rejection: message };
    this.authenticated.set(signed, message);

    const hasQuorum = signed.operatorIds.length >= quorum(this.config.committee.length);
    return message.type === QbftType.Commit && hasQuorum ? this.uponDecided(message) : this.route(message);
  }

  private refuseHeight(height: number): Rejection | undefined {
    if (this.decision(height)) return new Rejection("already-decided", `height ${height} is already decided`);
    if (this.instances.has(height)) return new Rejection("already-started", `height ${height} has already started`);
    if (height < this.highest) return new Rejection("past-height", `height ${height} is below ${this.highest}`);
    return undefined;
  }

  private refuseValue(height: number, value: Uint8Array | undefined): Rejection | undefined {
    const rejection = value && attempt(() => checkValue(this.config, value, height));
    return rejection instanceof Rejection ? rejection : undefined;
  }

  private route(message: Message): ProcessResult {
    const { height } = message;
    const instance = this.instances.get(height);
    if (!instance) {
      const code = height < this.highest ? "past-height" : "future-height";
      return { rejection: new Rejection(code, `there is no instance at height ${height}`) };
    }
    if (this.decision(height)) return { rejection: new Rejection("already-decided", `height ${height} is decided`) };

    const rejection = instance.process(message);
    if (rejection) return { rejection };
    // Any other type can be followed by a decision only if `broadcast` called back in, and that call reported it.
    const decision = message.type === QbftType.Commit ? this.decision(height) : undefined;
    if (!decision) return {};
    this.config.broadcast(decision.message);
    return { decision };
  }

  private uponDecided(message: Message): ProcessResult {
    const { height, signed } = message;
    const rejection = attempt(() => checkFullData(message));
    if (rejection instanceof Rejection) return { rejection };

    const known = this.decision(height);
    if (known) {
      if (equalBytes(known.value, signed.fullData)) return {};
      return { rejection: new Rejection("conflicting-decision", `two quorums disagree about height ${height}`) };
    }
    if (this.instances.size >= this.keptHeights && height < Math.min(...this.instances.keys())) {
      return { rejection: new Rejection("past-height", `height ${height} is no longer remembered`) };
    }
    (this.instances.get(height) ?? this.add(height, NO_DATA)).uponDecided(message);
    return { decision: { height, value: signed.fullData, message: signed } };
  }

  private add(height: number, value: Uint8Array): Instance {
    const instance = new Instance(this.config, initialState(height, value));
    this.instances.set(height, instance);
    this.highest = Math.max(this.highest, height);
    while (this.instances.size > this.keptHeights) {
      const lowest = Math.min(...this.instances.keys());
      this.instances.get(lowest)?.stop();
      this.instances.delete(lowest);
    }
    return instance;
  }

  private get keptHeights(): number {
    return this.config.keptHeights ?? DEFAULT_KEPT_HEIGHTS;
  }
}
