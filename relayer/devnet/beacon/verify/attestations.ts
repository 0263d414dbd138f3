// The conditions of the `beacon_attestation_{subnet_id}` and `beacon_aggregate_and_proof` gossip topics.
import { DOMAIN_AGGREGATE_AND_PROOF, DOMAIN_SELECTION_PROOF } from "@lodestar/params";
import {
  computeEpochAtSlot,
  computeSigningRoot,
  computeStartSlotAtEpoch,
  isAggregatorFromCommitteeLength,
} from "@lodestar/state-transition";
import { ssz, type electra, type phase0 } from "@lodestar/types";
import { equalBytes } from "../../../core/common/bytes.js";
import { hasPayload, type DevChain } from "../chain.js";
import { isGloas } from "../forks.js";
import type { DevNode } from "../node.js";
import { attestationSigningRoot } from "../signing.js";
import { refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

function committeeOf(chain: DevChain, { slot }: phase0.AttestationData, index: number): Uint32Array {
  const epoch = computeEpochAtSlot(slot);
  refuseUnless(chain.hasBegun(slot), `slot ${slot} is in the future`);
  refuseUnless(epoch + 1 >= chain.currentEpoch, `slot ${slot} is before the previous epoch`);
  const { epochCtx } = chain.stateForDuties(epoch);
  refuseUnless(index < epochCtx.getCommitteeCountPerSlot(epoch), `slot ${slot} has no committee ${index}`);
  return epochCtx.getBeaconCommittee(slot, index);
}

function checkData(chain: DevChain, { slot, index, beaconBlockRoot, target }: phase0.AttestationData): void {
  if (isGloas(chain.config, slot)) refuseUnless(index <= 1, "data.index must be 0 or 1 from Gloas on");
  else refuseUnless(index === 0, "data.index must be 0 from Electra on");
  refuseUnless(target.epoch === computeEpochAtSlot(slot), `target epoch ${target.epoch} is not that of slot ${slot}`);
  const voted = chain.blockByRoot(beaconBlockRoot);
  refuseUnless(voted !== undefined, "the block voted for is unknown");
  refuseUnless(voted.slot <= slot, `the block voted for is later than slot ${slot}`);
  refuseUnless(index === 0 || voted.slot < slot, "data.index must be 0 in a vote for a block of the same slot");
  refuseUnless(index === 0 || hasPayload(voted), "the payload voted for has not been seen");
  const boundary = computeStartSlotAtEpoch(target.epoch);
  const checkpoint = voted.slot <= boundary ? voted : chain.latestAt(boundary);
  refuseUnless(equalBytes(target.root, checkpoint.root), "the target is not the checkpoint of the block voted for");
}

function watch({ slasher }: DevNode, attesters: number[], data: phase0.AttestationData): void {
  const [offence] = attesters.flatMap((attester) => slasher.seeVote(attester, data) ?? []);
  refuseUnless(offence === undefined, `slashable: ${offence?.kind ?? ""} by validator ${offence?.validator ?? ""}`);
}

export function submitAttestation(node: DevNode, attestation: electra.SingleAttestation): void {
  const { chain, gate, pools } = node;
  const { attesterIndex, committeeIndex, data } = attestation;
  gate.admit("attestation", ssz.electra.SingleAttestation.hashTreeRoot(attestation), () => {
    const signature = verifySignature(chain, "attestation signature", {
      signers: [attesterIndex],
      root: attestationSigningRoot(chain.config, data),
      signature: attestation.signature,
    });
    watch(node, [attesterIndex], data);
    const members = committeeOf(chain, data, committeeIndex);
    const position = members.indexOf(attesterIndex);
    refuseUnless(
      position >= 0,
      `validator ${attesterIndex} is not in committee ${committeeIndex} of slot ${data.slot}`,
    );
    checkData(chain, data);
    pools.attestations.add(data, committeeIndex, members, { positions: [position], signature });
  });
}

export function submitAggregate(node: DevNode, signed: electra.SignedAggregateAndProof): void {
  const { chain, gate, pools } = node;
  const { aggregatorIndex, selectionProof, aggregate } = signed.message;
  const { data, aggregationBits } = aggregate;
  // The two forks write an aggregate alike, and hash it differently.
  const types = isGloas(chain.config, data.slot) ? ssz.gloas : ssz.electra;
  gate.admit("aggregate", types.SignedAggregateAndProof.hashTreeRoot(signed), () => {
    const committeeIndex = aggregate.committeeBits.getSingleTrueBit();
    refuseUnless(committeeIndex !== null, "exactly one committee bit must be set");
    const members = committeeOf(chain, data, committeeIndex);
    refuseUnless(aggregationBits.bitLen === members.length, `the committee has ${members.length} members`);
    const attesters = aggregationBits.intersectValues(members);
    const signature = verifySignature(chain, "aggregate signature", {
      signers: attesters,
      root: attestationSigningRoot(chain.config, data),
      signature: aggregate.signature,
    });
    watch(node, attesters, data);
    checkData(chain, data);

    refuseUnless(members.includes(aggregatorIndex), `validator ${aggregatorIndex} is not in the committee`);
    verifySignature(chain, "selection proof", {
      signers: [aggregatorIndex],
      root: computeSigningRoot(ssz.Slot, data.slot, chain.config.getDomain(data.slot, DOMAIN_SELECTION_PROOF)),
      signature: selectionProof,
    });
    const isSelected = isAggregatorFromCommitteeLength(members.length, selectionProof);
    refuseUnless(isSelected, `validator ${aggregatorIndex} is not an aggregator`);
    const domain = chain.config.getDomain(data.slot, DOMAIN_AGGREGATE_AND_PROOF);
    verifySignature(chain, "aggregator signature", {
      signers: [aggregatorIndex],
      root: computeSigningRoot(types.AggregateAndProof, signed.message, domain),
      signature: signed.signature,
    });
    pools.attestations.add(data, committeeIndex, members, {
      positions: aggregationBits.getTrueBitIndexes(),
      signature,
    });
  });
}
