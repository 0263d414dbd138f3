// A plain validator client for Gloas, with whole keys. It shares no code with the node or with the chain's own signers.
import { getClient } from "@lodestar/api";
import * as params from "@lodestar/params";
import { computeSigningRoot } from "@lodestar/state-transition";
import { ssz } from "@lodestar/types";
import { toHex } from "../../relayer/core/common/bytes.js";

export const GLOAS = { "eth-consensus-version": "gloas" };
export const ANY_BID = { min_bid: "0", builder_boost_factor: "100", builders: [] };
export const feeRecipientOf = (index: number) => new Uint8Array(20).fill(0xf0 + index);

/** `keys` is a Map of validator index to secret key. Nothing here guards against slashing. */
export function gloasValidators(dev, keys) {
  const { config, slots } = dev.client;
  const api = getClient({ baseUrl: dev.url }, { config });
  const sign = (domain, slot, index, type, value) =>
    keys
      .get(index)
      .sign(computeSigningRoot(type, value, config.getDomain(slot, domain)))
      .toBytes();
  const ask = async (request) => (await request).value();
  const send = async (request) => (await request).assertOk();
  const isGloas = (slot) => slots.epochOf(slot) >= config.GLOAS_FORK_EPOCH;
  const ofSlot = (route) => async (slot) =>
    keys.size === 0
      ? []
      : (await ask(api.validator[route]({ epoch: slots.epochOf(slot), indices: [...keys.keys()] }))).filter(
          (duty) => duty.slot === slot,
        );

  const own = {
    api,
    keys,
    sign,
    attesters: ofSlot("getAttesterDuties"),
    payloadVoters: ofSlot("getPtcDuties"),
    async proposer(slot) {
      const duties = await ask(api.validator.getProposerDutiesV2({ epoch: slots.epochOf(slot) }));
      return duties.find((duty) => duty.slot === slot).validatorIndex;
    },
    blockAt: async (blockId) => (await ask(api.beacon.getBlockV2({ blockId }))).message,
    attestationData: (slot) => ask(api.validator.produceAttestationData({ slot })),
    payloadData: (slot) => ask(api.validator.producePayloadAttestationData({ slot })),

    randao: (index, slot) => sign(params.DOMAIN_RANDAO, slot, index, ssz.Epoch, slots.epochOf(slot)),
    block(message) {
      const { slot, proposerIndex } = message;
      const type = config.getForkTypes(slot).BeaconBlock;
      return { message, signature: sign(params.DOMAIN_BEACON_PROPOSER, slot, proposerIndex, type, message) };
    },
    envelope(index, message) {
      const what = [index, ssz.gloas.ExecutionPayloadEnvelope, message];
      return { message, signature: sign(params.DOMAIN_BEACON_BUILDER, message.payload.slotNumber, ...what) };
    },
    attestation({ validatorIndex, committeeIndex }, data) {
      const what = [validatorIndex, ssz.phase0.AttestationData, data];
      const signature = sign(params.DOMAIN_BEACON_ATTESTER, data.slot, ...what);
      return { committeeIndex, attesterIndex: validatorIndex, data, signature };
    },
    payloadVote(validatorIndex, data) {
      const what = [validatorIndex, ssz.gloas.PayloadAttestationData, data];
      return { validatorIndex, data, signature: sign(params.DOMAIN_PTC_ATTESTER, data.slot, ...what) };
    },
    preferences(message) {
      const what = [message.validatorIndex, ssz.gloas.ProposerPreferences, message];
      return { message, signature: sign(params.DOMAIN_PROPOSER_PREFERENCES, message.proposalSlot, ...what) };
    },
    /** Unsigned, for these validators' proposals in `epoch`. */
    async preferencesIn(epoch) {
      const reply = await api.validator.getProposerDutiesV2({ epoch });
      return reply
        .value()
        .filter(({ slot, validatorIndex }) => keys.has(validatorIndex) && slot > slots.currentSlot())
        .map(({ slot, validatorIndex }) => ({
          dependentRoot: ssz.Root.fromJson(reply.meta().dependentRoot),
          proposalSlot: slot,
          validatorIndex,
          feeRecipient: feeRecipientOf(validatorIndex),
          targetGasLimit: 45_000_000n,
        }));
    },

    async blockPath(slot, includePayload = true) {
      const reveal = toHex(own.randao(await own.proposer(slot), slot));
      return `/eth/v4/validator/blocks/${slot}?randao_reveal=${reveal}&include_payload=${includePayload}`;
    },
    /** `{ block }`, with its `executionPayloadEnvelope` if it is self-built. */
    async produce(slot, builderConfig = ANY_BID) {
      const reply = await dev.request(await own.blockPath(slot), builderConfig, GLOAS);
      if (reply.status !== 200) throw new Error(reply.message);
      return reply.execution_payload_included
        ? ssz.gloas.BlockContents.fromJson(reply.data)
        : { block: ssz.gloas.BeaconBlock.fromJson(reply.data) };
    },
    publish: (signedBlock) =>
      send(
        api.beacon.publishBlockV2({
          signedBlockContents: { signedBlock, kzgProofs: [], blobs: [] },
          broadcastValidation: "consensus",
        }),
      ),
    reveal: (signedEnvelopeOrContents) =>
      send(api.beacon.publishExecutionPayloadEnvelope({ signedEnvelopeOrContents })),
    submitAttestations: (signedAttestations) => send(api.beacon.submitPoolAttestationsV2({ signedAttestations })),
    submitPayloadVotes: (payloadAttestationMessages) =>
      send(api.beacon.submitPayloadAttestationMessages({ payloadAttestationMessages })),
    submitPreferences: (signedProposerPreferences) =>
      send(api.validator.submitProposerPreferences({ signedProposerPreferences })),

    async propose(slot) {
      const index = await own.proposer(slot);
      if (slot === 0 || !keys.has(index)) return;
      const { block, executionPayloadEnvelope } = isGloas(slot)
        ? await own.produce(slot)
        : await ask(api.validator.produceBlockV3({ slot, randaoReveal: own.randao(index, slot) }));
      await own.publish(own.block(block));
      if (executionPayloadEnvelope) await own.reveal(own.envelope(index, executionPayloadEnvelope));
    },
    async prefer(epoch) {
      const all = epoch >= config.GLOAS_FORK_EPOCH ? await own.preferencesIn(epoch) : [];
      if (all.length > 0) await own.submitPreferences(all.map(own.preferences));
    },
    async attest(slot) {
      const duties = await own.attesters(slot);
      const data = duties.length > 0 && (await own.attestationData(slot));
      if (data) await own.submitAttestations(duties.map((duty) => own.attestation(duty, data)));
    },
    async voteOnPayload(slot) {
      const duties = isGloas(slot) ? await own.payloadVoters(slot) : [];
      const data = duties.length > 0 && (await own.payloadData(slot));
      if (data) await own.submitPayloadVotes(duties.map(({ validatorIndex }) => own.payloadVote(validatorIndex, data)));
    },

    /** Plays slots `from` to `to - 1` on the fake clock, on either side of the fork. It proposes in none of `missed`. */
    async play(from: number, to: number, { missed = [] } = {}) {
      for (let slot = from; slot < to; slot++) {
        dev.goTo(slot);
        if (slot === 0) await own.prefer(0);
        if (slot % slots.timing.slotsPerEpoch === 0) await own.prefer(slots.epochOf(slot) + 1);
        if (!missed.includes(slot)) await own.propose(slot);
        dev.goTo(slot, 1 / 3);
        await own.attest(slot);
        dev.goTo(slot, 3 / 4);
        await own.voteOnPayload(slot);
      }
    },
    /** Plays on to the start of the first slot from `from` on for which `matches` holds. */
    async playUntil(from: number, matches) {
      for (let slot = from; slot < from + 32; slot++) {
        dev.goTo(slot);
        if (await matches(slot)) return slot;
        await own.play(slot, slot + 1);
      }
      throw new Error("no such slot");
    },
    proposes: async (slot) => slot > 0 && keys.has(await own.proposer(slot)),
  };
  return own;
}
