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
import { DataVersion } from "./enums.js";

/** The beacon chain's rules that depend on its configuration. */
export interface ChainRules {
  version(slot: number): DataVersion;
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

export function chainRules(config: BeaconConfig): ChainRules {
  // Builders know no chain state, so their domain has the genesis version and no validators root.
  const builderFork = ssz.phase0.ForkData.hashTreeRoot({
    currentVersion: config.GENESIS_FORK_VERSION,
    genesisValidatorsRoot: new Uint8Array(32),
  });
  const versions: Partial<Record<string, DataVersion>> = DataVersion;

  return {
    version(slot) {
      const fork = config.getForkName(slot);
      const version = versions[fork];
      if (version === undefined) throw new Error(`this release of Braid cannot sign in the ${fork} fork`);
      return version;
    },
    domain(type, slot) {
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
