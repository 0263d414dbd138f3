import type { BeaconConfig } from "@lodestar/config";
import {
  DOMAIN_APPLICATION_BUILDER,
  DOMAIN_VOLUNTARY_EXIT,
  SYNC_COMMITTEE_SUBNET_SIZE,
  TARGET_AGGREGATORS_PER_COMMITTEE,
  TARGET_AGGREGATORS_PER_SYNC_SUBCOMMITTEE,
} from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { concatBytes, equalBytes, sha256 } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { CHAIN_FORKS, type ChainFork, type Deadline } from "./forks.js";

/** The beacon chain's rules that depend on its configuration. */
export interface ChainRules {
  fork(slot: number): ChainFork;
  /** As a fraction of the slot. */
  deadline(of: Deadline, slot: number): number;
  domain(type: Uint8Array, slot: number): Uint8Array;
  isAggregator(committeeLength: number, selectionProof: Uint8Array): boolean;
  isSyncAggregator(selectionProof: Uint8Array): boolean;
  subcommitteeOf(syncPosition: number): number;
}

export function signingRoot(
  { chain }: { chain: ChainRules },
  domainType: Uint8Array,
  slot: number,
  objectRoot: Uint8Array,
): Uint8Array {
  return ssz.phase0.SigningData.hashTreeRoot({ objectRoot, domain: chain.domain(domainType, slot) });
}

function isSelected(proof: Uint8Array, members: number, wanted: number): boolean {
  const modulus = BigInt(Math.max(1, Math.floor(members / wanted)));
  return Buffer.from(sha256(proof)).readBigUInt64LE() % modulus === 0n;
}

const BASIS_POINTS = 10_000;

/** `source.config` is read at each call, since a fork may be scheduled while a node runs. */
export function chainRules(source: { readonly config: BeaconConfig }): ChainRules {
  // Builders know no chain state, so their domain has the genesis version and no validators root.
  const builderFork = ssz.phase0.ForkData.hashTreeRoot({
    currentVersion: source.config.GENESIS_FORK_VERSION,
    genesisValidatorsRoot: new Uint8Array(32),
  });
  const forks: Partial<Record<string, ChainFork>> = CHAIN_FORKS;

  function fork(slot: number): ChainFork {
    const name = source.config.getForkName(slot);
    return required(forks[name], `rules for the ${name} fork`);
  }

  return {
    fork,
    deadline(of, slot) {
      const keys = required(fork(slot).deadlines[of], `${of} deadline in slot ${slot}`);
      return Math.min(...keys.map((key) => source.config[key])) / BASIS_POINTS;
    },
    domain(type, slot) {
      const { config } = source;
      if (equalBytes(type, DOMAIN_APPLICATION_BUILDER)) return concatBytes([type, builderFork.subarray(0, 28)]);
      if (equalBytes(type, DOMAIN_VOLUNTARY_EXIT)) return config.getDomainForVoluntaryExit(slot);
      return config.getDomain(slot, type);
    },
    isAggregator: (committeeLength, proof) => isSelected(proof, committeeLength, TARGET_AGGREGATORS_PER_COMMITTEE),
    isSyncAggregator: (proof) =>
      isSelected(proof, SYNC_COMMITTEE_SUBNET_SIZE, TARGET_AGGREGATORS_PER_SYNC_SUBCOMMITTEE),
    subcommitteeOf: (position) => Math.floor(position / SYNC_COMMITTEE_SUBNET_SIZE),
  };
}
