// Nothing here may import Lodestar, which fixes its preset on first import: this module is how the preset is found.
import { z } from "zod";
import { CHAIN_FORKS } from "../../../core/protocol/forks.js";
import type { Endpoint } from "../endpoint.js";
import { undefinedIfNotFound } from "./errors.js";
import { getData, hexOf, parseReply, uint } from "./http.js";

const SLOTS_PER_EPOCH = { mainnet: 32, minimal: 8 } as const;
export type Preset = keyof typeof SLOTS_PER_EPOCH;

export interface ScheduledFork {
  /** Lower case, as in `Eth-Consensus-Version`. */
  name: string;
  version: string;
  epoch: number;
}

export interface ChainSpec {
  preset: Preset;
  slotMs: number;
  slotsPerEpoch: number;
  /** The id of the execution chain. */
  depositChainId: number;
  /** Those with an epoch, known to Braid or not, oldest first. */
  forks: ScheduledFork[];
  /** The reply as it came. */
  values: Record<string, unknown>;
}

export interface Genesis {
  /** Unix seconds. */
  time: number;
  validatorsRoot: string;
  forkVersion: string;
}

const KNOWN_FORKS = Object.keys(CHAIN_FORKS);
/** The routes of earlier forks are gone from the Beacon API. */
export const SUPPORTED_FORKS = KNOWN_FORKS.slice(KNOWN_FORKS.indexOf("electra"));

const positive = uint.pipe(z.number().positive());
const essentials = z.object({
  PRESET_BASE: z.string().optional(),
  SLOTS_PER_EPOCH: positive,
  SLOT_DURATION_MS: positive.optional(),
  SECONDS_PER_SLOT: positive.optional(),
  DEPOSIT_CHAIN_ID: uint,
  GENESIS_FORK_VERSION: hexOf(4),
});

export async function fetchSpec(endpoint: Endpoint, signal: AbortSignal): Promise<ChainSpec> {
  const values = await getData(endpoint, "/eth/v1/config/spec", z.record(z.string(), z.unknown()), signal);
  const spec = parseReply(essentials, values, "chain configuration");
  const slotsPerEpoch = spec.SLOTS_PER_EPOCH;
  const preset = (["mainnet", "minimal"] as const).find(
    (name) => SLOTS_PER_EPOCH[name] === slotsPerEpoch && (spec.PRESET_BASE ?? name) === name,
  );
  if (preset === undefined) {
    const found = `${spec.PRESET_BASE ?? "unnamed"} preset with ${slotsPerEpoch} slots an epoch`;
    throw new Error(`uses the ${found}; only mainnet and minimal are supported`);
  }
  const slotMs = spec.SLOT_DURATION_MS ?? (spec.SECONDS_PER_SLOT && spec.SECONDS_PER_SLOT * 1000);
  if (!slotMs) throw new Error("its configuration has neither SLOT_DURATION_MS nor SECONDS_PER_SLOT");
  const forks = [{ name: "phase0", version: spec.GENESIS_FORK_VERSION, epoch: 0 }, ...scheduledForks(values)];
  return { preset, slotMs, slotsPerEpoch, depositChainId: spec.DEPOSIT_CHAIN_ID, forks, values };
}

function scheduledForks(values: Record<string, unknown>): ScheduledFork[] {
  const forks = Object.keys(values).flatMap((key) => {
    const prefix = /^(\w+)_FORK_EPOCH$/.exec(key)?.[1];
    if (prefix === undefined || prefix === "GENESIS") return [];
    const name = prefix.toLowerCase();
    const fork = { epoch: values[key], version: values[`${prefix}_FORK_VERSION`] };
    if (uint.safeParse(fork.epoch).data === Infinity) return [];
    const schema = z.object({ epoch: uint, version: hexOf(4) });
    // An unknown key of this shape with no version is not a fork of the signing domain.
    if (!KNOWN_FORKS.includes(name) && !schema.safeParse(fork).success) return [];
    return [{ name, ...parseReply(schema, fork, `${name} fork`) }];
  });
  // Test networks start several forks in one epoch, and the keys come in any order.
  const rank = ({ name }: ScheduledFork): number =>
    KNOWN_FORKS.includes(name) ? KNOWN_FORKS.indexOf(name) : KNOWN_FORKS.length;
  return forks.sort((a, b) => a.epoch - b.epoch || rank(a) - rank(b));
}

export function forkAt(spec: ChainSpec, epoch: number): ScheduledFork {
  return spec.forks.reduce((latest, fork) => (fork.epoch <= Math.max(epoch, 0) ? fork : latest));
}

/** The first scheduled fork that this version cannot follow, so that an operator can be told in time. */
export function unsupportedFork(spec: ChainSpec): ScheduledFork | undefined {
  return spec.forks.find(({ name }) => !KNOWN_FORKS.includes(name));
}

const gasLimits = z.array(z.object({ EPOCH: uint, GAS_LIMIT: positive.pipe(z.int()) })).catch([]);

/** The chain's default for an epoch, if the beacon node has EIP-8261's optional schedule. */
export function scheduledGasLimit({ values }: ChainSpec, epoch: number): number | undefined {
  const begun = gasLimits.parse(values.GAS_LIMIT_SCHEDULE).filter(({ EPOCH }) => EPOCH <= epoch);
  return begun.sort((a, b) => a.EPOCH - b.EPOCH).at(-1)?.GAS_LIMIT;
}

const genesis = z
  .object({ genesis_time: uint, genesis_validators_root: hexOf(32), genesis_fork_version: hexOf(4) })
  .transform((data) => ({
    time: data.genesis_time,
    validatorsRoot: data.genesis_validators_root,
    forkVersion: data.genesis_fork_version,
  }));

export async function fetchGenesis(endpoint: Endpoint, signal: AbortSignal): Promise<Genesis> {
  const known = await getData(endpoint, "/eth/v1/beacon/genesis", genesis, signal).catch(undefinedIfNotFound);
  if (known === undefined) throw new Error("does not know its genesis yet");
  return known;
}
