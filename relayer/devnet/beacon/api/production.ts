// What validators ask for in order to sign it, and what they announce beforehand.
import type { routes } from "@lodestar/api";
import { ATTESTATION_SUBNET_COUNT, SYNC_COMMITTEE_SIZE, SYNC_COMMITTEE_SUBNET_COUNT } from "@lodestar/params";
import {
  beaconBlockToBlinded,
  computeBlockRewards,
  computeEpochAtSlot,
  isActiveValidator,
} from "@lodestar/state-transition";
import { ProducedBlockSource } from "@lodestar/types";
import { buildBlock } from "../block-builder.js";
import type { Habit } from "../habits.js";
import type { DevNode } from "../node.js";
import { randaoSigningRoot } from "../signing.js";
import { verifySignature } from "../verify/signature.js";
import { parseHex } from "./ids.js";
import { badRequestUnless, found, type Handlers } from "./routes.js";

type Routes = routes.validator.Endpoints;

const WEI_PER_GWEI = 10n ** 9n;

/** The block is a builder's, and so blinded, whenever its proposer has registered and does not decline it. */
async function produceBlock(
  node: DevNode,
  { slot, randaoReveal, graffiti = "", builderBoostFactor, skipRandaoVerification }: Routes["produceBlockV3"]["args"],
): Promise<{ data: Routes["produceBlockV3"]["return"]; meta: Routes["produceBlockV3"]["meta"] }> {
  const { chain, pools } = node;
  badRequestUnless(slot > chain.head.slot, `the head is at slot ${chain.head.slot} already`);
  badRequestUnless(slot <= chain.currentSlot + 1, `slot ${slot} is in the future`);
  const state = chain.advance(chain.head, slot);
  const proposer = state.epochCtx.getBeaconProposer(slot);
  if (!skipRandaoVerification) {
    const root = randaoSigningRoot(chain.config, slot);
    verifySignature(chain, "RANDAO reveal", { signers: [proposer], root, signature: randaoReveal });
  }
  const registration = builderBoostFactor === 0n ? undefined : pools.registrations.get(proposer);
  const block = buildBlock(node, { slot, randaoReveal, graffiti, registration });
  const { total } = await computeBlockRewards(chain.config, block, state);
  return {
    data: registration ? beaconBlockToBlinded(chain.config, block) : { block, kzgProofs: [], blobs: [] },
    meta: {
      version: chain.config.getForkName(slot),
      executionPayloadBlinded: registration !== undefined,
      executionPayloadSource: registration ? ProducedBlockSource.builder : ProducedBlockSource.engine,
      executionPayloadValue: 0n,
      consensusBlockValue: BigInt(total) * WEI_PER_GWEI,
    },
  };
}

export function productionHandlers(node: () => DevNode, habits: ReadonlySet<Habit>): Handlers<Routes> {
  const checkKnown = (index: number): void =>
    badRequestUnless(node().chain.head.state.epochCtx.getPubkey(index) !== undefined, `validator ${index} is unknown`);
  return {
    produceBlockV3: (args) => produceBlock(node(), args),

    produceAttestationData({ slot }) {
      const { chain } = node();
      badRequestUnless(slot >= 0 && chain.hasBegun(slot), `slot ${slot} is in the future`);
      badRequestUnless(computeEpochAtSlot(slot) + 1 >= chain.currentEpoch, `slot ${slot} is before the previous epoch`);
      return { data: chain.attestationData(slot) };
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
      for (const { validatorIndex, feeRecipient } of proposers) {
        const address = parseHex("fee recipient", feeRecipient, 20);
        // The standard lets a node ignore an index that it does not know.
        if (chain.head.state.epochCtx.getPubkey(validatorIndex)) pools.feeRecipients.set(validatorIndex, address);
      }
    },
  };
}
