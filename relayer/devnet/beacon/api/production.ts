// What validators ask for in order to sign it, and what they announce beforehand.
import { HttpStatusCode, type routes } from "@lodestar/api";
import { ATTESTATION_SUBNET_COUNT, SYNC_COMMITTEE_SIZE, SYNC_COMMITTEE_SUBNET_COUNT } from "@lodestar/params";
import { computeEpochAtSlot, isActiveValidator } from "@lodestar/state-transition";
import { isGloas } from "../forks.js";
import type { Habit } from "../habits.js";
import type { DevNode } from "../node.js";
import { parseHex } from "./ids.js";
import { badRequestUnless, found, refuseUnderGloas, type Handlers } from "./routes.js";

type Routes = routes.validator.Endpoints;

export function productionHandlers(node: () => DevNode, habits: ReadonlySet<Habit>): Handlers<Routes> {
  const checkKnown = (index: number): void =>
    badRequestUnless(node().chain.head.state.epochCtx.getPubkey(index) !== undefined, `validator ${index} is unknown`);
  return {
    produceAttestationData({ slot }) {
      const { chain } = node();
      badRequestUnless(slot >= 0 && chain.hasBegun(slot), `slot ${slot} is in the future`);
      badRequestUnless(computeEpochAtSlot(slot) + 1 >= chain.currentEpoch, `slot ${slot} is before the previous epoch`);
      return { data: chain.attestationData(slot) };
    },

    producePayloadAttestationData({ slot }) {
      const { chain } = node();
      badRequestUnless(isGloas(chain.config, slot), `slot ${slot} is before Gloas`);
      badRequestUnless(chain.hasBegun(slot), `slot ${slot} is in the future`);
      const data = chain.payloadAttestationData(slot);
      return {
        data,
        meta: { version: chain.config.getForkName(slot) },
        ...(data === undefined && { status: HttpStatusCode.NO_CONTENT }),
      };
    },

    getAggregatedAttestationV2({ slot, committeeIndex, attestationDataRoot }) {
      const { chain, pools } = node();
      const data = found(pools.attestations.aggregate(slot, committeeIndex, attestationDataRoot), "aggregate");
      return { data, meta: { version: chain.config.getForkName(slot) } };
    },

    produceSyncCommitteeContribution({ slot, subcommitteeIndex: index, beaconBlockRoot }) {
      badRequestUnless(index >= 0 && index < SYNC_COMMITTEE_SUBNET_COUNT, `there is no subcommittee ${index}`);
      return { data: found(node().pools.sync.contribution(slot, beaconBlockRoot, index), "contribution") };
    },

    // This chain has no subnets: every message reaches it. A subscription is only checked for sense.
    prepareBeaconCommitteeSubnet({ subscriptions }) {
      for (const { validatorIndex, committeeIndex, committeesAtSlot } of subscriptions) {
        checkKnown(validatorIndex);
        const isPossible = committeeIndex < committeesAtSlot && committeesAtSlot <= ATTESTATION_SUBNET_COUNT;
        badRequestUnless(isPossible, `there is no committee ${committeeIndex} of ${committeesAtSlot}`);
      }
    },

    prepareSyncCommitteeSubnets({ subscriptions }) {
      for (const { validatorIndex, syncCommitteeIndices: seats } of subscriptions) {
        checkKnown(validatorIndex);
        const { head, currentEpoch } = node().chain;
        const isActive = isActiveValidator(head.state.validators.getReadonly(validatorIndex), currentEpoch);
        badRequestUnless(isActive || !habits.has("refuses-whole-batches"), `validator ${validatorIndex} is not active`);
        badRequestUnless(Math.max(...seats) < SYNC_COMMITTEE_SIZE, `the committee has ${SYNC_COMMITTEE_SIZE} seats`);
      }
    },

    prepareBeaconProposer({ proposers }) {
      const { chain, pools } = node();
      refuseUnderGloas(chain);
      for (const { validatorIndex, feeRecipient } of proposers) {
        const address = parseHex("fee recipient", feeRecipient, 20);
        // The standard lets a node ignore an index that it does not know.
        if (chain.head.state.epochCtx.getPubkey(validatorIndex)) pools.feeRecipients.set(validatorIndex, address);
      }
    },
  };
}
