import { routes } from "@lodestar/api";
import type { electra } from "@lodestar/types";
import type { Habit } from "../habits.js";
import type { DevNode } from "../node.js";
import { submitAggregate, submitAttestation } from "../verify/attestations.js";
import { NotImported, submitBlock } from "../verify/blocks.js";
import { submitExit } from "../verify/exits.js";
import { submitRegistration } from "../verify/registrations.js";
import { submitContribution, submitSyncMessage } from "../verify/sync.js";
import { acceptEach, badRequestUnless, type Handlers } from "./routes.js";

const { BroadcastValidation } = routes.beacon;

/** Lodestar decodes by the header, so this also shows that the items have the shape they are cast to. */
function checkVersion({ chain }: DevNode, version: string | undefined, slots: number[]): void {
  for (const slot of slots) {
    const fork: string = chain.config.getForkName(slot);
    badRequestUnless(version?.toLowerCase() === fork, `Eth-Consensus-Version must be ${fork} for slot ${slot}`);
  }
}

function publish(
  node: DevNode,
  signed: electra.SignedBeaconBlock | electra.SignedBlindedBeaconBlock,
  validation = BroadcastValidation.gossip,
): { status: 200 | 202 } {
  try {
    submitBlock(node, signed);
    return { status: 200 };
  } catch (error) {
    if (error instanceof NotImported && validation === BroadcastValidation.gossip) return { status: 202 };
    throw error;
  }
}

export function beaconSubmissionHandlers(
  node: () => DevNode,
  habits: ReadonlySet<Habit>,
): Handlers<routes.beacon.Endpoints> {
  return {
    publishBlockV2({ signedBlockContents: { signedBlock }, broadcastValidation }, version) {
      checkVersion(node(), version, [signedBlock.message.slot]);
      return publish(node(), signedBlock as electra.SignedBeaconBlock, broadcastValidation);
    },
    publishBlindedBlockV2({ signedBlindedBlock, broadcastValidation }, version) {
      checkVersion(node(), version, [signedBlindedBlock.message.slot]);
      const signed = signedBlindedBlock as electra.SignedBlindedBeaconBlock;
      // This one node stands for every operator's, and only the one that built a payload would have it.
      const isAtHand = node().payloads.isBuilders(signed.message.body.executionPayloadHeader.blockHash);
      badRequestUnless(isAtHand || !habits.has("keeps-payloads"), "no builder has the payload of this block");
      return publish(node(), signed, broadcastValidation);
    },
    submitPoolAttestationsV2({ signedAttestations }, version) {
      const slots = signedAttestations.map(({ data }) => data.slot);
      checkVersion(node(), version, slots);
      acceptEach(signedAttestations as electra.SingleAttestation[], (each) => submitAttestation(node(), each));
    },
    submitPoolSyncCommitteeSignatures: ({ signatures }) =>
      acceptEach(signatures, (each) => submitSyncMessage(node(), each)),
    submitPoolVoluntaryExit: ({ signedVoluntaryExit }) => submitExit(node(), signedVoluntaryExit),
    getPoolVoluntaryExits: () => ({ data: [...node().pools.exits.values()] }),
  };
}

export function validatorSubmissionHandlers(node: () => DevNode): Handlers<routes.validator.Endpoints> {
  return {
    publishAggregateAndProofsV2({ signedAggregateAndProofs }, version) {
      const aggregates = signedAggregateAndProofs as electra.SignedAggregateAndProof[];
      const slots = aggregates.map(({ message }) => message.aggregate.data.slot);
      checkVersion(node(), version, slots);
      acceptEach(aggregates, (each) => submitAggregate(node(), each));
    },
    publishContributionAndProofs: ({ contributionAndProofs }) =>
      acceptEach(contributionAndProofs, (each) => submitContribution(node(), each)),
    registerValidator: ({ registrations }) => acceptEach(registrations, (each) => submitRegistration(node(), each)),
  };
}
