import { routes } from "@lodestar/api";
import { ForkName } from "@lodestar/params";
import type { electra, gloas } from "@lodestar/types";
import { isGloas } from "../forks.js";
import type { Habit } from "../habits.js";
import type { DevNode } from "../node.js";
import { submitAggregate, submitAttestation } from "../verify/attestations.js";
import { NotImported, submitBlock, submitGloasBlock } from "../verify/blocks.js";
import { submitEnvelope } from "../verify/envelopes.js";
import { submitExit } from "../verify/exits.js";
import { submitPayloadAttestation } from "../verify/payload-attestations.js";
import { submitPreferences } from "../verify/preferences.js";
import { submitRegistration } from "../verify/registrations.js";
import { submitContribution, submitSyncMessage } from "../verify/sync.js";
import { acceptEach, badRequestUnless, checkVersion, refuseUnderGloas, type Handlers } from "./routes.js";

const { BroadcastValidation } = routes.beacon;

function publish(submit: () => void, validation = BroadcastValidation.gossip): { status: 200 | 202 } {
  try {
    submit();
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
      checkVersion(node().chain, version, [signedBlock.message.slot]);
      const submit = isGloas(node().chain.config, signedBlock.message.slot)
        ? () => submitGloasBlock(node(), signedBlock as gloas.SignedBeaconBlock)
        : () => submitBlock(node(), signedBlock as electra.SignedBeaconBlock);
      return publish(submit, broadcastValidation);
    },
    publishExecutionPayloadEnvelope({ signedEnvelopeOrContents: submitted }, version) {
      const { message } = "blobs" in submitted ? submitted.signedExecutionPayloadEnvelope : submitted;
      checkVersion(node().chain, version, [message.payload.slotNumber]);
      submitEnvelope(node(), submitted);
    },
    submitPayloadAttestationMessages({ payloadAttestationMessages: messages }, version) {
      const slots = messages.map(({ data }) => data.slot);
      checkVersion(node().chain, version, slots);
      acceptEach(messages, (each) => submitPayloadAttestation(node(), each));
    },
    getPoolPayloadAttestations: ({ slot }) => ({
      data: node().pools.payloadAttestations.aggregates(slot),
      meta: { version: ForkName.gloas },
    }),
    publishBlindedBlockV2({ signedBlindedBlock, broadcastValidation }, version) {
      checkVersion(node().chain, version, [signedBlindedBlock.message.slot]);
      badRequestUnless(!isGloas(node().chain.config, signedBlindedBlock.message.slot), "Gloas has no blinded blocks");
      const signed = signedBlindedBlock as electra.SignedBlindedBeaconBlock;
      // This one node stands for every operator's, and only the one that built a payload would have it.
      const isAtHand = node().payloads.isBuilders(signed.message.body.executionPayloadHeader.blockHash);
      badRequestUnless(isAtHand || !habits.has("keeps-payloads"), "no builder has the payload of this block");
      return publish(() => submitBlock(node(), signed), broadcastValidation);
    },
    submitPoolAttestationsV2({ signedAttestations }, version) {
      const slots = signedAttestations.map(({ data }) => data.slot);
      checkVersion(node().chain, version, slots);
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
      checkVersion(node().chain, version, slots);
      acceptEach(aggregates, (each) => submitAggregate(node(), each));
    },
    publishContributionAndProofs: ({ contributionAndProofs }) =>
      acceptEach(contributionAndProofs, (each) => submitContribution(node(), each)),
    registerValidator({ registrations }) {
      refuseUnderGloas(node().chain);
      acceptEach(registrations, (each) => submitRegistration(node(), each));
    },
    submitProposerPreferences({ signedProposerPreferences: all }, version) {
      const slots = all.map(({ message }) => message.proposalSlot);
      checkVersion(node().chain, version, slots);
      acceptEach(all, (each) => submitPreferences(node(), each));
    },
  };
}
