import { isBefore, type Cancel, type Clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { NoEndpointError } from "../http/no-endpoint.js";
import { Timeout, untilAborted, withAnySignal, withDeadline } from "./deadline.js";
import { parseEndpoint, type Endpoint } from "./endpoint.js";

/**
 * What a failed call means. `answer`: any endpoint would say the same, so the caller gets the error. `next`: another
 * endpoint may do better, but this one stays in use. `fault`: this one is passed over until it recovers.
 */
export type FailureKind = "answer" | "next" | "fault";

export interface FailoverOptions<Client> {
  /** For messages, such as "beacon node". */
  kind: string;
  /** In order of preference. */
  urls: readonly string[];
  connect: (endpoint: Endpoint) => Client;
  /** Throws, with the reason, unless the endpoint is synced and on the right chain. No call is made before it passes. */
  probe: (client: Client, signal: AbortSignal, index: number) => Promise<void>;
  /** Time-outs are faults and never reach this. */
  judge: (error: unknown) => FailureKind;
  /** Called when an endpoint that was passed over is back in use. */
  onReturn?: () => void;
  probeIntervalMs: number;
  /** For each probe, and for each attempt at a call that sets none. */
  timeoutMs: number;
  clock: Clock;
  log: Logger;
}

type Run<Client, T> = (client: Client, signal: AbortSignal) => Promise<T>;

export interface CallOptions {
  /** For each endpoint tried. `Infinity` suits a stream. */
  timeoutMs?: number;
  signal?: AbortSignal;
}

export interface EndpointStatus {
  /** Position in the configured list, from 0. Two endpoints may share an origin. */
  index: number;
  origin: string;
  healthy: boolean;
  /** Whether the next call goes here first. */
  active: boolean;
  /** Why it is not healthy. */
  reason: string | undefined;
  calls: number;
  failures: number;
}

interface Member<Client> {
  index: number;
  endpoint: Endpoint;
  client: Client;
  state: "unchecked" | "healthy" | "down";
  reason: string | undefined;
  probing: Promise<void> | undefined;
  /** An endpoint that passes probes yet fails calls is kept out for twice as long each time. */
  hold: { intervals: number; until: number };
  calls: number;
  failures: number;
}

const LONGEST_HOLD_INTERVALS = 32;

/** Sends each call to the first healthy endpoint of an ordered list, and probes them all in the background. */
export class Failover<Client> {
  private readonly members: Member<Client>[];
  private readonly stopped = new AbortController();
  private switched = new AbortController();
  private cancelProbes: Cancel | undefined;

  constructor(private readonly options: FailoverOptions<Client>) {
    const { kind, urls, connect } = options;
    if (urls.length === 0) throw new UserError(`no ${kind} URL is set`);
    this.members = urls.map((url, index) => {
      const endpoint = parseEndpoint(url, `${kind} ${index + 1}`);
      return {
        index,
        endpoint,
        client: connect(endpoint),
        state: "unchecked",
        reason: "not checked yet",
        probing: undefined,
        hold: { intervals: 0, until: -Infinity },
        calls: 0,
        failures: 0,
      };
    });
    this.probeRegularly();
  }

  /** `run` may be repeated on later endpoints, so it must be safe to repeat. */
  call<T>(run: Run<Client, T>, options: CallOptions = {}): Promise<T> {
    return this.callAmong(this.members, run, options);
  }

  /**
   * Runs on every healthy endpoint at once, for what a stand-by must know before it is needed. Resolves with the first
   * success, while the others carry on. If all fail, it throws the error of the most preferred.
   */
  async callAll<T>(run: Run<Client, T>, options: CallOptions = {}): Promise<T> {
    const usable = this.members.filter((member) => member.state !== "down");
    if (usable.length <= 1) return this.call(run, options);
    const attempts = usable.map((member) => this.callAmong([member], run, options));
    return Promise.any(attempts).catch((error: unknown) => {
      throw (error as AggregateError).errors[0];
    });
  }

  status(): EndpointStatus[] {
    const active = this.active();
    return this.members.map((member) => ({
      index: member.index,
      origin: member.endpoint.origin,
      healthy: member.state === "healthy",
      active: member === active,
      reason: member.reason,
      calls: member.calls,
      failures: member.failures,
    }));
  }

  /** Probes every endpoint now. */
  async check(): Promise<EndpointStatus[]> {
    await Promise.all(this.members.map((member) => this.probe(member)));
    return this.status();
  }

  /** Aborts when another endpoint becomes the active one, so that a stream can move with the calls. */
  nextSwitch(): AbortSignal {
    return this.switched.signal;
  }

  /** Ends the probes and aborts calls in flight. */
  stop(): void {
    this.cancelProbes?.();
    this.stopped.abort(new Error(`the ${this.options.kind} client has stopped`));
  }

  private active(): Member<Client> | undefined {
    return this.members.find((member) => member.state === "healthy");
  }

  private callAmong<T>(members: Member<Client>[], run: Run<Client, T>, options: CallOptions): Promise<T> {
    const { timeoutMs = this.options.timeoutMs } = options;
    return withAnySignal([options.signal, this.stopped.signal], (signal) =>
      this.tryInTurn(members, run, timeoutMs, signal),
    );
  }

  private async tryInTurn<T>(
    members: Member<Client>[],
    run: Run<Client, T>,
    timeoutMs: number,
    signal: AbortSignal,
  ): Promise<T> {
    const tried = new Map<Member<Client>, string>();
    for (;;) {
      signal.throwIfAborted();
      const member = await untilAborted(this.choose(members.filter((other) => !tried.has(other))), signal);
      if (member === undefined) throw this.exhausted(members, tried);
      member.calls++;
      try {
        return await withDeadline((deadline) => run(member.client, deadline), this.options.clock, timeoutMs, signal);
      } catch (error) {
        signal.throwIfAborted();
        const verdict = error instanceof Timeout ? "fault" : this.options.judge(error);
        if (verdict === "answer") throw redactInPlace(error, member.endpoint);
        const reason = describe(error, member.endpoint);
        member.failures++;
        tried.set(member, reason);
        if (verdict === "fault") this.passOver(member, reason);
      }
    }
  }

  private async choose(untried: Member<Client>[]): Promise<Member<Client> | undefined> {
    for (const member of untried) {
      if (member.state === "unchecked") await this.probe(member);
      if (member.state === "healthy") return member;
    }
    // A healthy endpoint has had its say, so the call is not made to wait for those known to be down.
    if (this.active() !== undefined) return undefined;
    const revivals = untried.map(async (member) => {
      await this.probe(member);
      if (member.state !== "healthy") throw new Error(member.reason);
      return member;
    });
    return Promise.any(revivals).catch(() => undefined);
  }

  private probeRegularly(): void {
    const { clock, probeIntervalMs } = this.options;
    for (const member of this.members) void this.probe(member);
    this.cancelProbes = clock.at(clock.now() + probeIntervalMs, () => this.probeRegularly());
  }

  private probe(member: Member<Client>): Promise<void> {
    const { probe, timeoutMs, probeIntervalMs, clock } = this.options;
    member.probing ??= withDeadline(
      (signal) => probe(member.client, signal, member.index),
      clock,
      timeoutMs,
      this.stopped.signal,
    )
      .then(
        () => {
          const isHeld = isBefore(clock, member.hold.until, member.hold.intervals * probeIntervalMs);
          if (!isHeld || this.active() === undefined) this.record(member, undefined);
        },
        (error: unknown) => this.record(member, describe(error, member.endpoint)),
      )
      .finally(() => (member.probing = undefined));
    return member.probing;
  }

  private passOver(member: Member<Client>, reason: string): void {
    if (member.state !== "healthy") return;
    const { clock, probeIntervalMs } = this.options;
    const forgiven = clock.now() > member.hold.until + LONGEST_HOLD_INTERVALS * probeIntervalMs;
    const intervals = forgiven ? 1 : Math.min(member.hold.intervals * 2, LONGEST_HOLD_INTERVALS);
    member.hold = { intervals, until: clock.now() + intervals * probeIntervalMs };
    this.record(member, reason);
  }

  private record(member: Member<Client>, reason: string | undefined): void {
    if (this.stopped.signal.aborted) return;
    const { kind, log } = this.options;
    const before = { state: member.state, active: this.active() };
    member.state = reason === undefined ? "healthy" : "down";
    member.reason = reason;
    const fields = { endpoint: member.endpoint.origin, index: member.index, reason };
    if (member.state === "down" && before.state !== "down") log.warn(fields, `${kind} is passed over`);
    if (member.state === "healthy" && before.state === "down") {
      log.info(fields, `${kind} is back in use`);
      this.options.onReturn?.();
    }
    if (this.active() !== before.active) {
      const previous = this.switched;
      this.switched = new AbortController();
      previous.abort();
    }
  }

  private exhausted(members: Member<Client>[], tried: ReadonlyMap<Member<Client>, string>): NoEndpointError {
    const reasons = members.map(
      (member) => `${member.endpoint.origin}: ${tried.get(member) ?? member.reason ?? "has only just recovered"}`,
    );
    return new NoEndpointError(`no ${this.options.kind} could serve the request (${reasons.join("; ")})`);
  }
}

const LONGEST_REASON = 300;

/** `fetch` says only "fetch failed" and keeps the reason in `cause`. */
function describe(error: unknown, endpoint: Endpoint): string {
  const cause = error instanceof TypeError && error.cause instanceof Error ? `: ${error.cause.message}` : "";
  return endpoint.redact(errorMessage(error) + cause).slice(0, LONGEST_REASON);
}

/** The caller needs the error's own class and fields, so it is cleaned and not replaced. */
function redactInPlace(error: unknown, endpoint: Endpoint): unknown {
  if (error instanceof Error) {
    Reflect.set(error, "message", endpoint.redact(error.message));
    Reflect.set(error, "stack", endpoint.redact(error.stack ?? ""));
  }
  return error;
}
