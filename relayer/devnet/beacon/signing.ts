// The signing roots that both the local validators and the checks need. They share no code with the operator node.
import type { BeaconConfig } from "@lodestar/config";
import { DOMAIN_BEACON_ATTESTER, DOMAIN_BEACON_PROPOSER, DOMAIN_RANDAO, DOMAIN_SYNC_COMMITTEE } from "@lodestar/params";
import { computeEpochAtSlot, computeSigningRoot, computeStartSlotAtEpoch } from "@lodestar/state-transition";
import { ssz, type phase0 } from "@lodestar/types";

export function attestationSigningRoot(config: BeaconConfig, data: phase0.AttestationData): Uint8Array {
  const domain = config.getDomain(computeStartSlotAtEpoch(data.target.epoch), DOMAIN_BEACON_ATTESTER);
  return computeSigningRoot(ssz.phase0.AttestationData, data, domain);
}

export function blockSigningRoot(config: BeaconConfig, slot: number, blockRoot: Uint8Array): Uint8Array {
  return computeSigningRoot(ssz.Root, blockRoot, config.getDomain(slot, DOMAIN_BEACON_PROPOSER));
}

export function randaoSigningRoot(config: BeaconConfig, slot: number): Uint8Array {
  return computeSigningRoot(ssz.Epoch, computeEpochAtSlot(slot), config.getDomain(slot, DOMAIN_RANDAO));
}

export function syncSigningRoot(config: BeaconConfig, slot: number, blockRoot: Uint8Array): Uint8Array {
  return computeSigningRoot(ssz.Root, blockRoot, config.getDomain(slot, DOMAIN_SYNC_COMMITTEE));
}
