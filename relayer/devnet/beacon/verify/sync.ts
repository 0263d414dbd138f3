// The conditions of the `sync_committee_{subnet_id}` and `sync_committee_contribution_and_proof` gossip topics.
import {
  DOMAIN_CONTRIBUTION_AND_PROOF,
  DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF,
  SYNC_COMMITTEE_SUBNET_COUNT,
  SYNC_COMMITTEE_SUBNET_SIZE,
} from "@lodestar/params";
import { computeSigningRoot, isSyncCommitteeAggregator, type SyncCommitteeCache } from "@lodestar/state-transition";
import { ssz, type altair } from "@lodestar/types";
import type { DevChain } from "../chain.js";
import type { DevNode } from "../node.js";
import { syncSigningRoot } from "../signing.js";
import { refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

/** The committee that signs in `slot` is that of the next, whose block carries the signatures. */
function committeeAt(chain: DevChain, slot: number): SyncCommitteeCache {
  refuseUnless(chain.isCurrent(slot), `slot ${slot} is not the current slot`);
  return chain.stateAt(slot).epochCtx.getIndexedSyncCommittee(slot);
}

export function submitSyncMessage({ chain, gate, pools }: DevNode, message: altair.SyncCommitteeMessage): void {
  const { slot, validatorIndex, beaconBlockRoot } = message;
  gate.admit("syncMessage", ssz.altair.SyncCommitteeMessage.hashTreeRoot(message), () => {
    const seats = committeeAt(chain, slot).validatorIndexMap.get(validatorIndex);
    refuseUnless(seats !== undefined, `validator ${validatorIndex} is not in the sync committee`);
    const signature = verifySignature(chain, "sync message signature", {
      signers: [validatorIndex],
      root: syncSigningRoot(chain.config, slot, beaconBlockRoot),
      signature: message.signature,
    });
    pools.sync.addMessage(slot, beaconBlockRoot, seats, signature);
  });
}

export function submitContribution({ chain, gate, pools }: DevNode, signed: altair.SignedContributionAndProof): void {
  const { aggregatorIndex, selectionProof, contribution } = signed.message;
  const { slot, subcommitteeIndex, beaconBlockRoot, aggregationBits } = contribution;
  gate.admit("contribution", ssz.altair.SignedContributionAndProof.hashTreeRoot(signed), () => {
    refuseUnless(subcommitteeIndex < SYNC_COMMITTEE_SUBNET_COUNT, `there is no subcommittee ${subcommitteeIndex}`);
    const firstSeat = subcommitteeIndex * SYNC_COMMITTEE_SUBNET_SIZE;
    const members = committeeAt(chain, slot).validatorIndices.slice(firstSeat, firstSeat + SYNC_COMMITTEE_SUBNET_SIZE);
    refuseUnless(members.includes(aggregatorIndex), `validator ${aggregatorIndex} is not in the subcommittee`);

    const selectionDomain = chain.config.getDomain(slot, DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF);
    verifySignature(chain, "selection proof", {
      signers: [aggregatorIndex],
      root: computeSigningRoot(ssz.altair.SyncAggregatorSelectionData, { slot, subcommitteeIndex }, selectionDomain),
      signature: selectionProof,
    });
    refuseUnless(isSyncCommitteeAggregator(selectionProof), `validator ${aggregatorIndex} is not an aggregator`);
    const domain = chain.config.getDomain(slot, DOMAIN_CONTRIBUTION_AND_PROOF);
    verifySignature(chain, "aggregator signature", {
      signers: [aggregatorIndex],
      root: computeSigningRoot(ssz.altair.ContributionAndProof, signed.message, domain),
      signature: signed.signature,
    });
    const signature = verifySignature(chain, "contribution signature", {
      signers: aggregationBits.intersectValues(members),
      root: syncSigningRoot(chain.config, slot, beaconBlockRoot),
      signature: contribution.signature,
    });
    const part = { positions: aggregationBits.getTrueBitIndexes(), signature };
    pools.sync.addContribution(slot, beaconBlockRoot, subcommitteeIndex, part);
  });
}
