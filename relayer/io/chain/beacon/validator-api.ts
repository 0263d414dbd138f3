import type { ApiClient, ApiRequestInit, ApiResponse, Endpoint as Route } from "@lodestar/api";
import type { ForkPostElectra } from "@lodestar/params";
import type {
  altair,
  Attestation,
  bellatrix,
  gloas,
  phase0,
  SignedAggregateAndProof,
  SignedBlindedBeaconBlock,
  SignedBlockContents,
  SingleAttestation,
} from "@lodestar/types";
import { chunks } from "../../../core/common/chunks.js";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import { verified, type BeaconConnection } from "./connection.js";
import { askAbout, BATCH, BeaconEndpoints, type Request } from "./endpoints.js";
import { meansNoBuilder, type IndexedFailure } from "./errors.js";
import { askForBlock, GRAFFITI_BYTES, paysAnother } from "./production.js";
import { checkAttestationData } from "./replies.js";
import { publicationOf, refusalsOf, submitEach } from "./submission.js";
import type * as Beacon from "./types.js";

const NO_CONTENT = 204;

/** The routes for a validator's duties. */
export class ValidatorApi extends BeaconEndpoints {
  /** One request however many there are, so that one dependent root covers them. With no indices, that root is "". */
  async attesterDuties(epoch: number, indices: readonly number[]): Promise<Beacon.EpochDuties<Beacon.AttesterDuty>> {
    if (indices.length === 0) return { dependentRoot: "", duties: [] };
    return this.duties((api, init) => api.validator.getAttesterDuties({ epoch, indices: [...new Set(indices)] }, init));
  }

  /** Every proposer of the epoch. Clients need not have version 2 of the route before Gloas, nor version 1 after it. */
  proposerDuties(epoch: number): Promise<Beacon.EpochDuties<Beacon.ProposerDuty>> {
    const { hasProposerLookahead } = this.rules.fork(this.slots.firstSlotOf(epoch));
    const route = hasProposerLookahead ? "getProposerDutiesV2" : "getProposerDuties";
    return this.duties((api, init) => api.validator[route]({ epoch }, init));
  }

  /** Seats in the payload timeliness committee. With no indices, the dependent root is "". */
  async ptcDuties(epoch: number, indices: readonly number[]): Promise<Beacon.EpochDuties<Beacon.PtcDuty>> {
    if (indices.length === 0) return { dependentRoot: "", duties: [] };
    return this.duties((api, init) => api.validator.getPtcDuties({ epoch, indices: [...new Set(indices)] }, init));
  }

  /** The standard gives these no dependent root: they are fixed a whole period ahead. */
  syncDuties(epoch: number, indices: readonly number[]): Promise<Beacon.SyncDuty[]> {
    return askAbout(indices, (batch) =>
      this.read("routine", (api, init) => api.validator.getSyncCommitteeDuties({ epoch, indices: batch }, init)),
    );
  }

  /** From Electra on, one value serves every committee of the slot. */
  attestationData(slot: number): Promise<phase0.AttestationData> {
    const fork = this.rules.fork(slot);
    const query = fork.attestationIndex === "payload" ? { slot } : { slot, committeeIndex: 0 };
    return this.call("urgent", async (api, init) =>
      checkAttestationData(verified(await api.validator.produceAttestationData(query, init)).data, slot, fork),
    );
  }

  submitAttestations(attestations: readonly SingleAttestation<ForkPostElectra>[]): Promise<IndexedFailure[]> {
    return this.submit(
      attestations,
      ({ data }) => data.slot,
      (signedAttestations) => (api, init) => api.beacon.submitPoolAttestationsV2({ signedAttestations }, init),
    );
  }

  /** Undefined if the beacon node has no attestation with this data. */
  aggregate(
    slot: number,
    committeeIndex: number,
    attestationDataRoot: Uint8Array,
  ): Promise<Attestation<ForkPostElectra> | undefined> {
    const query = { slot, committeeIndex, attestationDataRoot };
    return this.readIfFound((api, init) => api.validator.getAggregatedAttestationV2(query, init)) as Promise<
      Attestation<ForkPostElectra> | undefined
    >;
  }

  submitAggregates(aggregates: readonly SignedAggregateAndProof<ForkPostElectra>[]): Promise<IndexedFailure[]> {
    return this.submit(
      aggregates,
      ({ message }) => message.aggregate.data.slot,
      (signedAggregateAndProofs) => (api, init) =>
        api.validator.publishAggregateAndProofsV2({ signedAggregateAndProofs }, init),
    );
  }

  submitSyncMessages(messages: readonly altair.SyncCommitteeMessage[]): Promise<IndexedFailure[]> {
    return this.submit(
      messages,
      ({ slot }) => slot,
      (signatures) => (api, init) => api.beacon.submitPoolSyncCommitteeSignatures({ signatures }, init),
    );
  }

  /** Undefined if the beacon node has no message for this root. */
  syncContribution(
    slot: number,
    subcommitteeIndex: number,
    beaconBlockRoot: Uint8Array,
  ): Promise<altair.SyncCommitteeContribution | undefined> {
    const query = { slot, subcommitteeIndex, beaconBlockRoot };
    return this.readIfFound((api, init) => api.validator.produceSyncCommitteeContribution(query, init));
  }

  submitContributions(contributions: readonly altair.SignedContributionAndProof[]): Promise<IndexedFailure[]> {
    return this.submit(
      contributions,
      ({ message }) => message.contribution.slot,
      (contributionAndProofs) => (api, init) =>
        api.validator.publishContributionAndProofs({ contributionAndProofs }, init),
    );
  }

  /** Undefined if the beacon node has seen no block for the slot. */
  payloadAttestationData(slot: number): Promise<gloas.PayloadAttestationData | undefined> {
    return this.call("urgent", async (api, init) => {
      const reply = await api.validator.producePayloadAttestationData({ slot }, init);
      const data = reply.status === NO_CONTENT ? undefined : verified(reply).data;
      if (data && data.slot !== slot)
        throw new Error(`gave payload attestation data of slot ${data.slot} for slot ${slot}`);
      return data;
    });
  }

  submitPayloadAttestations(messages: readonly gloas.PayloadAttestationMessage[]): Promise<IndexedFailure[]> {
    return this.submit(
      messages,
      ({ data }) => data.slot,
      (payloadAttestationMessages) => (api, init) =>
        api.beacon.submitPayloadAttestationMessages({ payloadAttestationMessages }, init),
    );
  }

  /** A block that pays another address is given only if no beacon node has a better one: it still earns its reward. */
  async produceBlock(request: Beacon.BlockRequest): Promise<Beacon.ProducedBlock> {
    const { slot, graffiti } = request;
    if (Buffer.byteLength(graffiti ?? "") > GRAFFITI_BYTES) {
      throw new UserError(`graffiti is longer than ${GRAFFITI_BYTES} bytes of UTF-8`);
    }
    let lastResort: Beacon.ProducedBlock | undefined;
    const ask = async (node: BeaconConnection, signal: AbortSignal): Promise<Beacon.ProducedBlock> => {
      const produced = await askForBlock(node, this.rules.fork(slot), request, signal);
      if (!paysAnother(produced, request)) return produced;
      lastResort ??= produced;
      throw new Error("built a block that pays another fee recipient");
    };
    return this.endpoints.call(ask, { timeoutMs: this.timeoutMs("block") }).catch((error: unknown) => {
      if (!lastResort) throw error;
      this.log.error({ slot, reason: errorMessage(error) }, "the only block to be had pays another fee recipient");
      return lastResort;
    });
  }

  publishBlock(signedBlockContents: SignedBlockContents, builderUrl?: string): Promise<Beacon.Publication> {
    const headers = builderUrl === undefined ? undefined : { "eth-builder-url": builderUrl };
    return this.publish((api, init) => api.beacon.publishBlockV2({ signedBlockContents }, { ...init, headers }));
  }

  publishBlindedBlock(signedBlindedBlock: SignedBlindedBeaconBlock): Promise<Beacon.Publication> {
    return this.publish((api, init) => api.beacon.publishBlindedBlockV2({ signedBlindedBlock }, init));
  }

  /** A beacon node refuses it until it has the block. */
  publishEnvelope(signedEnvelopeOrContents: gloas.SignedExecutionPayloadEnvelopeContents): Promise<Beacon.Publication> {
    return this.publish((api, init) => api.beacon.publishExecutionPayloadEnvelope({ signedEnvelopeOrContents }, init));
  }

  async submitExit(signedVoluntaryExit: phase0.SignedVoluntaryExit): Promise<void> {
    await this.call("routine", (api, init) =>
      refusalsOf([signedVoluntaryExit], () => api.beacon.submitPoolVoluntaryExit({ signedVoluntaryExit }, init)),
    );
  }

  subscribeToBeaconSubnets(all: readonly Beacon.BeaconSubscription[]): Promise<IndexedFailure[]> {
    return this.tellAll(all, (subscriptions, { api }, init) =>
      api.validator.prepareBeaconCommitteeSubnet({ subscriptions }, init),
    );
  }

  subscribeToSyncSubnets(all: readonly Beacon.SyncSubscription[]): Promise<IndexedFailure[]> {
    return this.tellAll(all, (subscriptions, { api }, init) =>
      api.validator.prepareSyncCommitteeSubnets({ subscriptions }, init),
    );
  }

  /** A beacon node forgets these when it restarts and may after two epochs, so send them every epoch. */
  prepareProposers(all: readonly Beacon.ProposerPreparation[]): Promise<IndexedFailure[]> {
    return this.tellAll(all, (proposers, { api }, init) => api.validator.prepareBeaconProposer({ proposers }, init));
  }

  /** From Gloas they take the place of both fee recipients and registrations. */
  submitPreferences(all: readonly gloas.SignedProposerPreferences[]): Promise<IndexedFailure[]> {
    return this.tellAll(all, (signedProposerPreferences, { api }, init) =>
      api.validator.submitProposerPreferences({ signedProposerPreferences }, init),
    );
  }

  /** A beacon node that has no builder has no use for them, which is no fault. */
  registerValidators(all: readonly bellatrix.SignedValidatorRegistrationV1[]): Promise<IndexedFailure[]> {
    return this.tellAll(all, async (registrations, node, init) => {
      try {
        await node.api.validator.registerValidator({ registrations }, init);
        node.lacksBuilder = false;
      } catch (error) {
        if (!meansNoBuilder(error)) throw error;
        if (!node.lacksBuilder)
          this.log.info(
            { endpoint: node.endpoint.origin },
            "this beacon node has no builder, and builds blocks itself",
          );
        node.lacksBuilder = true;
      }
    });
  }

  private duties<Duty>(
    request: Request<ApiResponse<Route & { return: Duty[]; meta: { dependentRoot: string } }>>,
  ): Promise<Beacon.EpochDuties<Duty>> {
    return this.call("routine", async (api, init) => {
      const { data, meta } = verified(await request(api, init));
      return { dependentRoot: meta.dependentRoot.toLowerCase(), duties: data };
    });
  }

  /** One `Eth-Consensus-Version` header covers a request, so items of two forks travel apart. */
  private submit<Item>(
    items: readonly Item[],
    slotOf: (item: Item) => number,
    post: (group: Item[]) => Request<unknown>,
  ): Promise<IndexedFailure[]> {
    const byFork = Map.groupBy(items, (item) => this.config.getForkName(slotOf(item)));
    return submitEach(items, [...byFork.values()], (group) =>
      this.call("urgent", (api, init) => refusalsOf(group, (part) => post(part)(api, init))),
    );
  }

  /** A stand-by must know fee recipients and subnets before it takes over. */
  private tellAll<Item>(
    items: readonly Item[],
    post: (batch: Item[], node: BeaconConnection, init: { signal: AbortSignal }) => Promise<unknown>,
  ): Promise<IndexedFailure[]> {
    const options = { timeoutMs: this.timeoutMs("bulk") };
    return submitEach(items, chunks(items, BATCH), (batch) =>
      this.endpoints.callAll((node, signal) => refusalsOf(batch, (part) => post(part, node, { signal })), options),
    );
  }

  /** To every endpoint, because only the one that produced a blinded block may be able to complete it. */
  private async publish(
    post: (api: ApiClient, init: ApiRequestInit) => Promise<{ status: number }>,
  ): Promise<Beacon.Publication> {
    const seen = new Set<Beacon.Publication>();
    const publish = async (node: BeaconConnection, signal: AbortSignal): Promise<Beacon.Publication> => {
      const publication = await publicationOf(node.postSsz((init) => post(node.api, init), signal));
      seen.add(publication);
      if (publication === "broadcast") throw new Error("did not import the block");
      return publication;
    };
    return this.endpoints.callAll(publish).catch((error: unknown) => {
      if (!seen.has("broadcast")) throw error;
      return "broadcast";
    });
  }
}
