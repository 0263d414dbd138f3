import type { ApiClient, ApiRequestInit, ApiResponse, Endpoint as Route } from "@lodestar/api";
import type { BeaconConfig } from "@lodestar/config";
import type { altair, bellatrix, electra, phase0 } from "@lodestar/types";
import { chunks } from "../../../core/common/chunks.js";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { SlotClock } from "../../../core/common/slot-clock.js";
import { withAnySignal } from "../deadline.js";
import { Failover, type EndpointStatus } from "../failover.js";
import { liveInBlocks } from "./blocks.js";
import { toBeaconConfig } from "./config.js";
import { BeaconConnection, PREFER_SSZ, verified, withBlockValues } from "./connection.js";
import { readChain, type BeaconOptions, type ChainIdentity } from "./discover.js";
import { judge, meansNoBuilder, tryNextIfRefused, undefinedIfNotFound, type IndexedFailure } from "./errors.js";
import { watchHeads, type HeadEvent } from "./head-events.js";
import { HealthCheck } from "./health.js";
import { JSON_TYPE, send } from "./http.js";
import {
  checkAttestationData,
  paysAnother,
  toAttestationRewards,
  toProducedBlock,
  toValidatorState,
} from "./replies.js";
import { SUPPORTED_FORKS, unsupportedFork, type ChainSpec, type Genesis } from "./spec.js";
import { publicationOf, refusalsOf, submitEach } from "./submission.js";
import type * as Beacon from "./types.js";

/** Time-outs for one endpoint, in slots. An urgent call leaves time to try the next before the duty is late. */
const TIMEOUT_SLOTS = { urgent: 1 / 6, block: 1 / 3, routine: 1 / 2, bulk: 5 };
type Pace = keyof typeof TIMEOUT_SLOTS;

/** Keeps a request of public keys or registrations well under the 1 MB that servers and proxies commonly allow. */
const BATCH = 1000;
const GRAFFITI_BYTES = 32;
/** An archive node may have to replay blocks to reach a state. */
const LONGEST_REQUEST_MS = 600_000;

type Request<T> = (api: ApiClient, init: { signal: AbortSignal }) => Promise<T>;

/** The standard Beacon API over an ordered list of beacon nodes, for the Electra and Fulu forks. */
export class BeaconClient {
  readonly spec: ChainSpec;
  readonly genesis: Genesis;
  /** Fork schedule and signing domains. */
  readonly config: BeaconConfig;
  readonly slots: SlotClock;
  private readonly endpoints: Failover<BeaconConnection>;
  private readonly hasStandBy: boolean;
  private readonly log: Logger;
  private readonly returnListeners = new Set<() => void>();
  private hasReadLivenessFromBlocks = false;
  private readonly stopped = new AbortController();

  /** Waits until a beacon node knows its genesis, though not until it is synced. */
  static async connect(options: BeaconOptions): Promise<BeaconClient> {
    return new BeaconClient(await readChain(options), options);
  }

  private constructor(chain: ChainIdentity, { urls, clock, log }: BeaconOptions) {
    const { slotMs, slotsPerEpoch } = chain.spec;
    this.spec = chain.spec;
    this.genesis = chain.genesis;
    this.config = toBeaconConfig(chain);
    this.slots = new SlotClock(clock, { genesisMs: chain.genesis.time * 1000, slotMs, slotsPerEpoch });
    this.hasStandBy = urls.length > 1;
    this.log = log;
    const health = new HealthCheck(chain, this.slots, log);
    this.endpoints = new Failover({
      kind: "beacon node",
      urls,
      connect: (endpoint) => new BeaconConnection(endpoint, this.config),
      probe: ({ endpoint }, signal) => health.probe(endpoint, signal),
      judge,
      onReturn: () => this.announceReturn(),
      probeIntervalMs: slotMs,
      timeoutMs: this.timeoutMs("routine"),
      clock,
      log,
    });
    const fork = unsupportedFork(chain.spec);
    if (fork)
      log.warn({ fork: fork.name, epoch: fork.epoch }, "update Braid before this fork, or its duties will stop");
  }

  stop(): void {
    this.stopped.abort();
    this.endpoints.stop();
  }

  status(): EndpointStatus[] {
    return this.endpoints.status();
  }

  /** Probes every endpoint now. */
  check(): Promise<EndpointStatus[]> {
    return this.endpoints.check();
  }

  /** Calls back, until `signal` aborts, whenever a beacon node may have restarted and so forgotten what it was told. */
  onReturn(listener: () => void, signal: AbortSignal): void {
    this.returnListeners.add(listener);
    signal.addEventListener("abort", () => this.returnListeners.delete(listener));
  }

  /** Undefined if the beacon node sends no `Date` header, which the standard does not ask for. */
  serverTime(): Promise<Beacon.ServerTime | undefined> {
    const { clock } = this.slots;
    return this.endpoints.call(async ({ endpoint }, signal) => {
      const sent = clock.now();
      const response = await send(endpoint, "/eth/v1/node/version", { signal });
      const halfTrip = (clock.now() - sent) / 2;
      await response.arrayBuffer();
      const second = Date.parse(response.headers.get("date") ?? "");
      if (Number.isNaN(second)) return undefined;
      return { offsetMs: Math.round(second + 500 - sent - halfTrip), uncertaintyMs: Math.ceil(500 + halfTrip) };
    });
  }

  /** Resolves when `signal` aborts or the client stops. Optimistic heads are left out. */
  watchHeads(onHead: (head: HeadEvent) => void, signal?: AbortSignal): Promise<void> {
    const { endpoints, slots, log } = this;
    return withAnySignal([signal, this.stopped.signal], (either) =>
      watchHeads({ endpoints, slots, log, onHead, onCut: () => this.announceReturn(), signal: either }),
    );
  }

  /** Any other route, as JSON: a GET, or a POST of `body`. `read` may take long, and may be run again on another endpoint. */
  request<T>(path: string, body: unknown, read: (response: Response) => Promise<T>): Promise<T> {
    const post = body !== undefined && {
      method: "POST",
      headers: { "content-type": JSON_TYPE },
      body: JSON.stringify(body),
    };
    return this.endpoints.call(async ({ endpoint }, signal) => read(await send(endpoint, path, { ...post, signal })), {
      timeoutMs: LONGEST_REQUEST_MS,
    });
  }

  fork(stateId: Beacon.StateId = "head"): Promise<phase0.Fork> {
    return this.read("routine", (api, init) => api.beacon.getStateFork({ stateId }, init));
  }

  finalityCheckpoints(stateId: Beacon.StateId = "head"): Promise<Beacon.FinalityCheckpoints> {
    return this.read("bulk", (api, init) => api.beacon.getStateFinalityCheckpoints({ stateId }, init));
  }

  /** By index or `0x` public key. Those the state does not have are left out; the rest come in order of index. */
  async validators(
    ids: readonly (number | string)[],
    stateId: Beacon.StateId = "head",
  ): Promise<Beacon.ValidatorState[]> {
    const found = await askAbout(
      ids.map((id) => (typeof id === "string" ? id.toLowerCase() : id)),
      (validatorIds) =>
        this.read("bulk", (api, init) => api.beacon.postStateValidators({ stateId, validatorIds }, init)),
    );
    const byIndex = new Map(found.map((validator) => [validator.index, toValidatorState(validator)]));
    return [...byIndex.values()].sort((a, b) => a.index - b.index);
  }

  committees(
    epoch: number,
    stateId: Beacon.StateId = this.slots.firstSlotOf(epoch),
  ): Promise<Beacon.BeaconCommittee[]> {
    return this.read("bulk", (api, init) => api.beacon.getEpochCommittees({ stateId, epoch }, init));
  }

  /** Known once the epoch after `epoch` has ended. */
  attestationRewards(epoch: number, indices: readonly number[]): Promise<Beacon.AttestationReward[]> {
    return askAbout(indices, (validatorIds) =>
      this.call("bulk", async (api, init) =>
        toAttestationRewards((await api.beacon.getAttestationsRewards({ epoch, validatorIds }, init)).json()),
      ),
    );
  }

  /**
   * Undefined for an empty slot. A beacon node says the same of a slot that it has not reached or has pruned, so
   * a reader that must not miss a block checks that parent roots link up.
   */
  block(blockId: number | "head" | "finalized"): Promise<electra.SignedBeaconBlock | undefined> {
    return this.call("bulk", async (api, init) => {
      const reply = await api.beacon
        .getBlockV2({ blockId }, { ...init, headers: PREFER_SSZ })
        .then(verified, undefinedIfNotFound);
      if (reply === undefined) return undefined;
      const { version } = reply.meta;
      const { slot } = reply.data.message;
      if (!SUPPORTED_FORKS.includes(version)) throw new Error(`block ${blockId} is of the unsupported ${version} fork`);
      if (typeof blockId === "number" && slot !== blockId) throw new Error(`gave block ${slot} for slot ${blockId}`);
      return reply.data as electra.SignedBeaconBlock;
    });
  }

  async headRoot(): Promise<Uint8Array> {
    return (await this.read("urgent", (api, init) => api.beacon.getBlockRoot({ blockId: "head" }, init))).root;
  }

  async headSlot(): Promise<number> {
    const { header } = await this.read("routine", (api, init) => api.beacon.getBlockHeader({ blockId: "head" }, init));
    return header.message.slot;
  }

  /** The indices seen to be active in `epoch`, the current or the previous one. If no beacon node will say, the blocks do. */
  async liveness(epoch: number, indices: readonly number[]): Promise<number[]> {
    try {
      return await this.trackedLiveness(epoch, indices);
    } catch (refusal) {
      const live = await liveInBlocks(this, epoch, indices).catch((error: unknown) => {
        throw new UserError(`${errorMessage(refusal)}; nor could the blocks tell: ${errorMessage(error)}`);
      });
      if (!this.hasReadLivenessFromBlocks)
        this.log.info({ reason: errorMessage(refusal) }, "reading validators' liveness from blocks");
      this.hasReadLivenessFromBlocks = true;
      return live;
    }
  }

  /** The liveness route alone. It also knows of votes that no block has, but a client may have it switched off. */
  trackedLiveness(epoch: number, indices: readonly number[]): Promise<number[]> {
    return askAbout(indices, (batch) =>
      this.call("routine", async (api, init) => {
        const reply = await api.validator.getLiveness({ epoch, indices: batch }, init).catch(tryNextIfRefused);
        const { data } = verified(reply);
        const live = new Map(data.map(({ index, isLive }) => [index, isLive]));
        // Silence about a validator must not pass for proof that it is idle.
        const unanswered = batch.find((index) => !live.has(index));
        if (unanswered !== undefined) throw new Error(`did not say whether validator ${unanswered} is live`);
        return batch.filter((index) => live.get(index));
      }),
    );
  }

  /** One request however many there are, so that one dependent root covers them. With no indices, that root is "". */
  async attesterDuties(epoch: number, indices: readonly number[]): Promise<Beacon.EpochDuties<Beacon.AttesterDuty>> {
    if (indices.length === 0) return { dependentRoot: "", duties: [] };
    return this.duties((api, init) => api.validator.getAttesterDuties({ epoch, indices: [...new Set(indices)] }, init));
  }

  /** Every proposer of the epoch. This is version 1 of the route: clients need not have version 2 before Gloas. */
  proposerDuties(epoch: number): Promise<Beacon.EpochDuties<Beacon.ProposerDuty>> {
    return this.duties((api, init) => api.validator.getProposerDuties({ epoch }, init));
  }

  /** The standard gives these no dependent root: they are fixed a whole period ahead. */
  syncDuties(epoch: number, indices: readonly number[]): Promise<Beacon.SyncDuty[]> {
    return askAbout(indices, (batch) =>
      this.read("routine", (api, init) => api.validator.getSyncCommitteeDuties({ epoch, indices: batch }, init)),
    );
  }

  /** From Electra on, one value serves every committee of the slot. */
  attestationData(slot: number): Promise<phase0.AttestationData> {
    return this.call("urgent", async (api, init) => {
      const { data } = verified(await api.validator.produceAttestationData({ slot, committeeIndex: 0 }, init));
      return checkAttestationData(data, slot);
    });
  }

  submitAttestations(attestations: readonly electra.SingleAttestation[]): Promise<IndexedFailure[]> {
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
  ): Promise<electra.Attestation | undefined> {
    const query = { slot, committeeIndex, attestationDataRoot };
    return this.readIfFound((api, init) => api.validator.getAggregatedAttestationV2(query, init)) as Promise<
      electra.Attestation | undefined
    >;
  }

  submitAggregates(aggregates: readonly electra.SignedAggregateAndProof[]): Promise<IndexedFailure[]> {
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

  /** A block that pays another address is given only if no beacon node has a better one: it still earns its reward. */
  async produceBlock(request: Beacon.BlockRequest): Promise<Beacon.ProducedBlock> {
    const { slot, randaoReveal, graffiti, builderBoostFactor, proposer } = request;
    if (Buffer.byteLength(graffiti ?? "") > GRAFFITI_BYTES) {
      throw new UserError(`graffiti is longer than ${GRAFFITI_BYTES} bytes of UTF-8`);
    }
    let lastResort: Beacon.ProducedBlock | undefined;
    return this.call("block", async (api, init) => {
      // It may have restarted a moment ago. Whether this was taken shows in the block.
      if (proposer) await api.validator.prepareBeaconProposer({ proposers: [proposer] }, init).catch(() => undefined);
      const query = { slot, randaoReveal, graffiti, builderBoostFactor };
      const reply = await api.validator.produceBlockV3(query, { ...init, headers: PREFER_SSZ }).catch(tryNextIfRefused);
      const produced = toProducedBlock(verified(withBlockValues(reply)), request, this.config);
      if (!paysAnother(produced, request)) return produced;
      lastResort ??= produced;
      throw new Error("built a block that pays another fee recipient");
    }).catch((error: unknown) => {
      if (!lastResort) throw error;
      this.log.error({ slot, reason: errorMessage(error) }, "the only block to be had pays another fee recipient");
      return lastResort;
    });
  }

  publishBlock(signedBlockContents: electra.SignedBlockContents): Promise<Beacon.Publication> {
    return this.publish((api, init) => api.beacon.publishBlockV2({ signedBlockContents }, init));
  }

  publishBlindedBlock(signedBlindedBlock: electra.SignedBlindedBeaconBlock): Promise<Beacon.Publication> {
    return this.publish((api, init) => api.beacon.publishBlindedBlockV2({ signedBlindedBlock }, init));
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

  private announceReturn(): void {
    for (const listener of this.returnListeners) listener();
  }

  /** With nowhere else to turn, giving up early gains nothing, so a lone endpoint has at least a slot. */
  private timeoutMs(pace: Pace): number {
    return Math.ceil(this.spec.slotMs * Math.max(TIMEOUT_SLOTS[pace], this.hasStandBy ? 0 : 1));
  }

  private call<T>(pace: Pace, request: Request<T>): Promise<T> {
    return this.endpoints.call(({ api }, signal) => request(api, { signal }), { timeoutMs: this.timeoutMs(pace) });
  }

  private read<R extends Route>(pace: Pace, request: Request<ApiResponse<R>>): Promise<R["return"]> {
    return this.call(pace, async (api, init) => verified(await request(api, init)).data);
  }

  private readIfFound<R extends Route>(request: Request<ApiResponse<R>>): Promise<R["return"] | undefined> {
    return this.call(
      "urgent",
      async (api, init) => (await request(api, init).then(verified, undefinedIfNotFound))?.data,
    );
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

/** An empty list makes no request: on several routes it would ask for every validator of the chain. */
async function askAbout<Id, Found>(ids: readonly Id[], ask: (batch: Id[]) => Promise<Found[]>): Promise<Found[]> {
  const found: Found[] = [];
  for (const batch of chunks([...new Set(ids)], BATCH)) found.push(...(await ask(batch)));
  return found;
}
