// A plain validator client with whole keys, for tests of the development chain and of what reads it.
import * as params from "@lodestar/params";
import {
  computeDomain,
  computeSigningRoot,
  isAggregatorFromCommitteeLength,
  isSyncCommitteeAggregator,
} from "@lodestar/state-transition";
import { ssz } from "@lodestar/types";

/** `keys` is a Map of validator index to secret key. Nothing here guards against slashing. */
export function soloValidators(client, keys) {
  const { config, slots } = client;
  const signIn = (domain, index, type, value) =>
    keys
      .get(index)
      .sign(computeSigningRoot(type, value, domain))
      .toBytes();
  const sign = (domainType, slot, ...rest) => signIn(config.getDomain(slot, domainType), ...rest);

  const solo = {
    keys,
    async attesters(slot) {
      const { duties } = await client.attesterDuties(slots.epochOf(slot), [...keys.keys()]);
      return duties.filter((duty) => duty.slot === slot);
    },
    async proposer(slot) {
      const { duties } = await client.proposerDuties(slots.epochOf(slot));
      return duties.find((duty) => duty.slot === slot).validatorIndex;
    },
    syncMembers: (slot) => client.syncDuties(slots.epochOf(slot + 1), [...keys.keys()]),

    attestation({ validatorIndex, committeeIndex }, data) {
      const slot = slots.firstSlotOf(data.target.epoch);
      const signature = sign(params.DOMAIN_BEACON_ATTESTER, slot, validatorIndex, ssz.phase0.AttestationData, data);
      return { committeeIndex, attesterIndex: validatorIndex, data, signature };
    },
    selection: (index, slot) => sign(params.DOMAIN_SELECTION_PROOF, slot, index, ssz.Slot, slot),
    aggregate(aggregatorIndex, aggregate, selectionProof = solo.selection(aggregatorIndex, aggregate.data.slot)) {
      const message = { aggregatorIndex, aggregate, selectionProof };
      const what = [aggregatorIndex, ssz.electra.AggregateAndProof, message];
      return { message, signature: sign(params.DOMAIN_AGGREGATE_AND_PROOF, aggregate.data.slot, ...what) };
    },
    syncMessage(validatorIndex, slot, beaconBlockRoot) {
      const signature = sign(params.DOMAIN_SYNC_COMMITTEE, slot, validatorIndex, ssz.Root, beaconBlockRoot);
      return { slot, beaconBlockRoot, validatorIndex, signature };
    },
    syncSelection(index, { slot, subcommitteeIndex }) {
      const what = [index, ssz.altair.SyncAggregatorSelectionData, { slot, subcommitteeIndex }];
      return sign(params.DOMAIN_SYNC_COMMITTEE_SELECTION_PROOF, slot, ...what);
    },
    contribution(aggregatorIndex, contribution, selectionProof = solo.syncSelection(aggregatorIndex, contribution)) {
      const message = { aggregatorIndex, contribution, selectionProof };
      const what = [aggregatorIndex, ssz.altair.ContributionAndProof, message];
      return { message, signature: sign(params.DOMAIN_CONTRIBUTION_AND_PROOF, contribution.slot, ...what) };
    },
    randao: (index, slot) => sign(params.DOMAIN_RANDAO, slot, index, ssz.Epoch, slots.epochOf(slot)),
    block(message) {
      const type = message.body.executionPayload ? ssz.electra.BeaconBlock : ssz.electra.BlindedBeaconBlock;
      const signature = sign(params.DOMAIN_BEACON_PROPOSER, message.slot, message.proposerIndex, type, message);
      return { message, signature };
    },
    registration(index, feeRecipient, timestamp = client.genesis.time) {
      const message = {
        feeRecipient,
        gasLimit: 45_000_000,
        timestamp,
        pubkey: keys.get(index).toPublicKey().toBytes(),
      };
      const domain = computeDomain(params.DOMAIN_APPLICATION_BUILDER, config.GENESIS_FORK_VERSION, new Uint8Array(32));
      return { message, signature: signIn(domain, index, ssz.bellatrix.ValidatorRegistrationV1, message) };
    },
    exit(validatorIndex, epoch) {
      const message = { epoch, validatorIndex };
      const domain = config.getDomainAtFork("capella", params.DOMAIN_VOLUNTARY_EXIT);
      return { message, signature: signIn(domain, validatorIndex, ssz.phase0.VoluntaryExit, message) };
    },

    /** An unsigned block, if one of these validators is the proposer. */
    async produce(slot, more = {}) {
      const index = await solo.proposer(slot);
      if (slot === 0 || !keys.has(index)) return undefined;
      const produced = await client.produceBlock({ slot, randaoReveal: solo.randao(index, slot), ...more });
      return produced.blinded ? produced.block : produced.contents.block;
    },
    publish: (signedBlock) =>
      signedBlock.message.body.executionPayload
        ? client.publishBlock({ signedBlock, kzgProofs: [], blobs: [] })
        : client.publishBlindedBlock(signedBlock),
    async propose(slot, more = {}) {
      const block = await solo.produce(slot, more);
      return block && solo.publish(solo.block(block));
    },
    async attest(slot) {
      const duties = await solo.attesters(slot);
      if (duties.length === 0) return [];
      const data = await client.attestationData(slot);
      return client.submitAttestations(duties.map((duty) => solo.attestation(duty, data)));
    },
    async sync(slot) {
      const [members, root] = [await solo.syncMembers(slot), await client.headRoot()];
      return client.submitSyncMessages(members.map((duty) => solo.syncMessage(duty.validatorIndex, slot, root)));
    },
    async aggregates(slot) {
      const root = ssz.phase0.AttestationData.hashTreeRoot(await client.attestationData(slot));
      const selected = (await solo.attesters(slot)).filter((duty) =>
        isAggregatorFromCommitteeLength(duty.committeeLength, solo.selection(duty.validatorIndex, slot)),
      );
      return Promise.all(
        selected.map(async (duty) =>
          solo.aggregate(duty.validatorIndex, await client.aggregate(slot, duty.committeeIndex, root)),
        ),
      );
    },
    /** One, by the first of these validators to be selected. */
    async contributions(slot) {
      const root = await client.headRoot();
      for (const { validatorIndex, validatorSyncCommitteeIndices } of await solo.syncMembers(slot)) {
        const subcommitteeIndex = Math.floor(validatorSyncCommitteeIndices[0] / params.SYNC_COMMITTEE_SUBNET_SIZE);
        if (!isSyncCommitteeAggregator(solo.syncSelection(validatorIndex, { slot, subcommitteeIndex }))) continue;
        return [solo.contribution(validatorIndex, await client.syncContribution(slot, subcommitteeIndex, root))];
      }
      return [];
    },
  };
  return solo;
}

/** Plays slots `from` to `to - 1` on a fake clock, with proposals and attestations, or with `everyDuty`. */
export async function playSlots(dev, solo, from: number, to: number, { everyDuty = false } = {}) {
  for (let slot = from; slot < to; slot++) {
    dev.goTo(slot);
    await solo.propose(slot, { graffiti: "solo" });
    dev.goTo(slot, 1 / 3);
    await solo.attest(slot);
    if (!everyDuty) continue;
    await solo.sync(slot);
    await dev.client.submitAggregates(await solo.aggregates(slot));
    await dev.client.submitContributions(await solo.contributions(slot));
  }
}
