// Like spec.ts, this module must not import Lodestar.
import { sleep, type Clock } from "../../../core/common/clock.js";
import type { Logger } from "../../../core/common/log.js";
import { NoEndpointError } from "../../http/no-endpoint.js";
import type { Endpoint } from "../endpoint.js";
import { Failover } from "../failover.js";
import { fetchGenesis, fetchSpec, type ChainSpec, type Genesis } from "./spec.js";

export interface BeaconOptions {
  /** In order of preference. */
  urls: readonly string[];
  clock: Clock;
  log: Logger;
  /** Ends the wait. */
  signal?: AbortSignal;
  /** With `false`, fails at once where it would wait for a beacon node or for genesis to be known. */
  wait?: boolean;
  /** Without these, the first endpoint to answer decides which chain is the right one. */
  expect?: { depositChainId?: number; genesisValidatorsRoot?: string };
}

export interface ChainIdentity {
  spec: ChainSpec;
  genesis: Genesis;
}

// The slot length is not known yet, so these two cannot scale with it.
const TIMEOUT_MS = 5000;
const RETRY_MS = 500;

/** Answers before genesis. Set `LODESTAR_PRESET` to the result's `preset` before importing `client.js`. */
export function readChainSpec(options: BeaconOptions): Promise<ChainSpec> {
  return askUntilAnswered(options, (endpoint, signal) => expectedSpec(endpoint, signal, options));
}

/** Both parts come from one endpoint, so they describe one chain. */
export function readChain(options: BeaconOptions): Promise<ChainIdentity> {
  return askUntilAnswered(options, async (endpoint, signal) => {
    const genesis = await fetchGenesis(endpoint, signal);
    expectSame("genesis validators root", genesis.validatorsRoot, options.expect?.genesisValidatorsRoot?.toLowerCase());
    return { genesis, spec: await expectedSpec(endpoint, signal, options) };
  });
}

export function expectSame<T extends string | number>(what: string, found: T, expected: T | undefined): void {
  if (expected !== undefined && found !== expected) {
    throw new Error(`is on another chain: its ${what} is ${found}, not ${expected}`);
  }
}

async function expectedSpec(endpoint: Endpoint, signal: AbortSignal, options: BeaconOptions): Promise<ChainSpec> {
  const spec = await fetchSpec(endpoint, signal);
  expectSame("execution chain id", spec.depositChainId, options.expect?.depositChainId);
  return spec;
}

async function askUntilAnswered<T>(
  { urls, clock, log, signal, wait = true }: BeaconOptions,
  ask: (endpoint: Endpoint, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const endpoints = new Failover<Endpoint>({
    kind: "beacon node",
    urls,
    connect: (endpoint) => endpoint,
    probe: () => Promise.resolve(),
    judge: () => "next",
    probeIntervalMs: TIMEOUT_MS,
    timeoutMs: TIMEOUT_MS,
    clock,
    log,
  });
  let reported: string | undefined;
  try {
    for (;;) {
      try {
        return await endpoints.call(ask, { signal });
      } catch (error) {
        if (!wait || !(error instanceof NoEndpointError)) throw error;
        if (error.message !== reported) log.warn({ reason: error.message }, "waiting for a beacon node");
        reported = error.message;
        await sleep(clock, RETRY_MS, signal);
      }
    }
  } finally {
    endpoints.stop();
  }
}
