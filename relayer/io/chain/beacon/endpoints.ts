import type { ApiClient, ApiResponse, Endpoint as Route } from "@lodestar/api";
import type { BeaconConfig } from "@lodestar/config";
import { chunks } from "../../../core/common/chunks.js";
import type { Logger } from "../../../core/common/log.js";
import { SlotClock } from "../../../core/common/slot-clock.js";
import { chainRules, type ChainRules } from "../../../core/protocol/chain-rules.js";
import { withAnySignal } from "../deadline.js";
import { Failover, type EndpointStatus } from "../failover.js";
import { toBeaconConfig } from "./config.js";
import { BeaconConnection, verified } from "./connection.js";
import type { BeaconOptions, ChainIdentity } from "./discover.js";
import { judge, undefinedIfNotFound } from "./errors.js";
import { ForkSchedule } from "./fork-schedule.js";
import { watchHeads, type HeadEvent } from "./head-events.js";
import { HealthCheck } from "./health.js";
import { JSON_TYPE, send } from "./http.js";
import { unsupportedFork, type ChainSpec, type Genesis } from "./spec.js";
import type * as Beacon from "./types.js";

/** Time-outs for one endpoint, in slots. An urgent call leaves time to try the next before the duty is late. */
const TIMEOUT_SLOTS = { urgent: 1 / 6, block: 1 / 3, routine: 1 / 2, bulk: 5 };
type Pace = keyof typeof TIMEOUT_SLOTS;

/** Keeps a request of public keys or registrations well under the 1 MB that servers and proxies commonly allow. */
export const BATCH = 1000;
/** An archive node may have to replay blocks to reach a state. */
const LONGEST_REQUEST_MS = 600_000;

export type Request<T> = (api: ApiClient, init: { signal: AbortSignal }) => Promise<T>;

/** An ordered list of beacon nodes on one chain: what that chain is, and which of them a call goes to. */
export class BeaconEndpoints {
  readonly genesis: Genesis;
  readonly schedule: ForkSchedule;
  /** Fork schedule and signing domains. It is replaced when a beacon node tells of a new fork, so keep no copy. */
  config: BeaconConfig;
  readonly rules: ChainRules;
  readonly slots: SlotClock;
  protected readonly endpoints: Failover<BeaconConnection>;
  protected readonly log: Logger;
  private readonly hasStandBy: boolean;
  private readonly returnListeners = new Set<() => void>();
  private readonly stopped = new AbortController();

  protected constructor(chain: ChainIdentity, { urls, clock, log }: BeaconOptions) {
    const { slotMs, slotsPerEpoch } = chain.spec;
    this.genesis = chain.genesis;
    this.config = toBeaconConfig(chain);
    this.rules = chainRules(this);
    this.schedule = new ForkSchedule(chain.spec, urls.length, (spec) => this.adopt(spec));
    this.slots = new SlotClock(clock, { genesisMs: chain.genesis.time * 1000, slotMs, slotsPerEpoch });
    this.hasStandBy = urls.length > 1;
    this.log = log;
    const health = new HealthCheck(chain, this.schedule, this.slots, log);
    this.endpoints = new Failover({
      kind: "beacon node",
      urls,
      connect: (endpoint) => new BeaconConnection(endpoint, this),
      probe: ({ endpoint }, signal, position) => health.probe(position, endpoint, signal),
      judge,
      onReturn: () => this.announceReturn(),
      probeIntervalMs: slotMs,
      timeoutMs: this.timeoutMs("routine"),
      clock,
      log,
    });
    this.warnOfUnsupportedFork();
  }

  get spec(): ChainSpec {
    return this.schedule.spec;
  }

  stop(): void {
    this.stopped.abort();
    this.endpoints.stop();
  }

  status(): EndpointStatus[] {
    return this.endpoints.status();
  }

  /** Probes every endpoint now. */
  check(): Promise<EndpointStatus[]> {
    return this.endpoints.check();
  }

  /** Calls back, until `signal` aborts, whenever a beacon node may have restarted and so forgotten what it was told. */
  onReturn(listener: () => void, signal: AbortSignal): void {
    this.returnListeners.add(listener);
    signal.addEventListener("abort", () => this.returnListeners.delete(listener));
  }

  /** Undefined if the beacon node sends no `Date` header, which the standard does not ask for. */
  serverTime(): Promise<Beacon.ServerTime | undefined> {
    const { clock } = this.slots;
    return this.endpoints.call(async ({ endpoint }, signal) => {
      const sent = clock.now();
      const response = await send(endpoint, "/eth/v1/node/version", { signal });
      const halfTrip = (clock.now() - sent) / 2;
      await response.arrayBuffer();
      const second = Date.parse(response.headers.get("date") ?? "");
      if (Number.isNaN(second)) return undefined;
      return { offsetMs: Math.round(second + 500 - sent - halfTrip), uncertaintyMs: Math.ceil(500 + halfTrip) };
    });
  }

  /** Resolves when `signal` aborts or the client stops. Optimistic heads are left out. */
  watchHeads(onHead: (head: HeadEvent) => void, signal?: AbortSignal): Promise<void> {
    const { endpoints, slots, log } = this;
    return withAnySignal([signal, this.stopped.signal], (either) =>
      watchHeads({ endpoints, slots, log, onHead, onCut: () => this.announceReturn(), signal: either }),
    );
  }

  /** Any other route, as JSON: a GET, or a POST of `body`. `read` may take long, and may be run again on another endpoint. */
  request<T>(path: string, body: unknown, read: (response: Response) => Promise<T>): Promise<T> {
    const post = body !== undefined && {
      method: "POST",
      headers: { "content-type": JSON_TYPE },
      body: JSON.stringify(body),
    };
    return this.endpoints.call(async ({ endpoint }, signal) => read(await send(endpoint, path, { ...post, signal })), {
      timeoutMs: LONGEST_REQUEST_MS,
    });
  }

  /** With nowhere else to turn, giving up early gains nothing, so a lone endpoint has at least a slot. */
  protected timeoutMs(pace: Pace): number {
    return Math.ceil(this.spec.slotMs * Math.max(TIMEOUT_SLOTS[pace], this.hasStandBy ? 0 : 1));
  }

  protected call<T>(pace: Pace, request: Request<T>): Promise<T> {
    return this.endpoints.call(({ api }, signal) => request(api, { signal }), { timeoutMs: this.timeoutMs(pace) });
  }

  protected read<R extends Route>(pace: Pace, request: Request<ApiResponse<R>>): Promise<R["return"]> {
    return this.call(pace, async (api, init) => verified(await request(api, init)).data);
  }

  protected readIfFound<R extends Route>(request: Request<ApiResponse<R>>): Promise<R["return"] | undefined> {
    return this.call(
      "urgent",
      async (api, init) => (await request(api, init).then(verified, undefinedIfNotFound))?.data,
    );
  }

  private adopt(spec: ChainSpec): void {
    this.config = toBeaconConfig({ spec, genesis: this.genesis });
    this.log.info({ lastFork: spec.forks.at(-1) }, "took up a beacon node's new configuration");
    this.warnOfUnsupportedFork();
  }

  private warnOfUnsupportedFork(): void {
    const fork = unsupportedFork(this.spec);
    if (fork)
      this.log.warn({ fork: fork.name, epoch: fork.epoch }, "update Braid before this fork, or its duties will stop");
  }

  private announceReturn(): void {
    for (const listener of this.returnListeners) listener();
  }
}

/** An empty list makes no request: on several routes it would ask for every validator of the chain. */
export async function askAbout<Id, Found>(
  ids: readonly Id[],
  ask: (batch: Id[]) => Promise<Found[]>,
): Promise<Found[]> {
  const found: Found[] = [];
  for (const batch of chunks([...new Set(ids)], BATCH)) found.push(...(await ask(batch)));
  return found;
}
