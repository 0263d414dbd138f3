import type { ForkPostElectra } from "@lodestar/params";
import {
  ssz,
  type AggregateAndProof,
  type altair,
  type Attestation,
  type bellatrix,
  type gloas,
  type phase0,
} from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import { sleepUntil } from "../../../core/common/clock.js";
import { errorMessage, required } from "../../../core/common/errors.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import { SlotMemo } from "../../../core/common/slot-memo.js";
import type { BeaconVote, ValidatorDuty } from "../../../core/protocol/consensus-data.js";
import { typesOf } from "../../../core/protocol/duty-data.js";
import type { Deadline } from "../../../core/protocol/forks.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { IndexedFailure } from "../../../io/chain/beacon/errors.js";
import type { HeadEvent } from "../../../io/chain/beacon/head-events.js";
import type { Submission } from "../duty.js";
import type { DutyBeacon, Proposer } from "../ports.js";
import { Blocks, type BlockSettings } from "./blocks.js";
import { askUntil, mayPass } from "./retry.js";

type OfKind<Kind extends Submission["kind"]> = Extract<Submission, { kind: Kind }>;
type Senders = { [Kind in Submission["kind"]]: (batch: OfKind<Kind>[]) => Promise<IndexedFailure[]> };

/** The last slot in which gossip passes a submission on. Registrations, preferences and exits are repeated later, by `Preparation`. */
function lastSlotFor(submission: Submission, slots: SlotClock): number {
  const { slotsPerEpoch } = slots.timing;
  if (submission.kind === "attestation") return submission.data.slot + slotsPerEpoch;
  if (submission.kind === "aggregate")
    return submission.aggregate.aggregateAndProof.aggregate.data.slot + slotsPerEpoch;
  if (submission.kind === "sync-message") return submission.message.slot;
  if (submission.kind === "contribution") return submission.contribution.message.contribution.slot;
  if (submission.kind === "payload-attestation") return submission.message.data.slot;
  return "proposal" in submission ? submission.proposal.block.slot : slots.currentSlot();
}

/** For the routes that take one object a call. A fault that may pass is thrown, so that the call is repeated. */
async function oneByOne<Item>(items: readonly Item[], send: (item: Item) => Promise<void>): Promise<IndexedFailure[]> {
  const results = await Promise.allSettled(items.map(send));
  for (const result of results) if (result.status === "rejected" && mayPass(result.reason)) throw result.reason;
  return results.flatMap((result, index) =>
    result.status === "rejected" ? [{ index, message: errorMessage(result.reason) }] : [],
  );
}

/** The pipeline's beacon node. However many committees ask, each question goes out once a slot. */
export class BeaconPort implements DutyBeacon {
  /** The latest signed builder registration of each validator, by public key. */
  readonly registrations = new Map<string, bellatrix.SignedValidatorRegistrationV1>();
  /** The latest signed preferences for each coming proposal, by its slot. */
  readonly preferences = new Map<number, gloas.SignedProposerPreferences>();
  /** The exits that have been signed, by validator index, whether or not the beacon node took them. */
  readonly exits = new Map<number, phase0.SignedVoluntaryExit>();
  private readonly blocks: Blocks;
  private readonly heads = new Map<string, number>();
  private readonly ownData = new SlotMemo<Promise<phase0.AttestationData | undefined>>();
  private readonly aggregates = new SlotMemo<Promise<Attestation | undefined>>();
  private readonly contributions = new SlotMemo<Promise<altair.SyncCommitteeContribution | undefined>>();
  private readonly payloadData = new SlotMemo<Promise<gloas.PayloadAttestationData | undefined>>();
  /** What each validator voted for, which may be another operator's view. It aggregates the votes that match. */
  private readonly attested = new SlotMemo<phase0.AttestationData>();
  private readonly syncRoots = new SlotMemo<Uint8Array>();

  constructor(
    private readonly client: BeaconClient,
    private readonly settings: BlockSettings,
    private readonly signal: AbortSignal,
  ) {
    this.blocks = new Blocks(client, settings, signal);
  }

  async vote(slot: number): Promise<BeaconVote> {
    const { beaconBlockRoot, source, target, index } = await this.attestationData(slot);
    return { blockRoot: beaconBlockRoot, source, target, index };
  }

  noteHead({ slot, block }: HeadEvent): void {
    this.heads.set(block, slot);
  }

  hasSeen(blockRoot: Uint8Array): boolean {
    return this.heads.has(toHex(blockRoot));
  }

  isBlockOf(slot: number, blockRoot: Uint8Array): boolean {
    return this.heads.get(toHex(blockRoot)) === slot;
  }

  block(slot: number, randaoReveal: Uint8Array, proposer: Proposer): Promise<Uint8Array> {
    const hasPreferences = this.preferences.get(slot)?.message.validatorIndex === proposer.index;
    return this.blocks.produce(slot, randaoReveal, proposer, hasPreferences);
  }

  async aggregateAndProof(duty: ValidatorDuty, selectionProof: Uint8Array): Promise<Uint8Array> {
    const { slot, committeeIndex, validatorIndex } = duty;
    await this.until("aggregate", slot);
    const data = this.attested.get(slot, validatorIndex) ?? (await this.attestationData(slot));
    const root = ssz.phase0.AttestationData.hashTreeRoot(data);
    const aggregate = await this.aggregates.ensure(slot, `${committeeIndex}/${toHex(root)}`, () =>
      this.during(slot, () => this.client.aggregate(slot, committeeIndex, root)),
    );
    if (!aggregate) throw new Error("the beacon node has no attestations to aggregate");
    const type = typesOf(this.client.rules.fork(slot).name).AggregateAndProof;
    return type.serialize({ aggregatorIndex: validatorIndex, aggregate, selectionProof });
  }

  async contribution(duty: ValidatorDuty, subcommittee: number): Promise<altair.SyncCommitteeContribution | undefined> {
    const { slot, validatorIndex } = duty;
    await this.until("contribution", slot);
    const root = this.syncRoots.get(slot, validatorIndex) ?? (await this.attestationData(slot)).beaconBlockRoot;
    return this.contributions.ensure(slot, `${subcommittee}/${toHex(root)}`, () =>
      this.during(slot, () => this.client.syncContribution(slot, subcommittee, root)),
    );
  }

  /** That there is no block is an answer, and is not asked about again. */
  payloadAttestationData(slot: number): Promise<gloas.PayloadAttestationData | undefined> {
    const ask = async () => ({ data: await this.client.payloadAttestationData(slot) });
    return this.payloadData.ensure(slot, "", async () => (await this.during(slot, ask))?.data);
  }

  async submit(submissions: readonly Submission[]): Promise<(string | undefined)[]> {
    const reasons: (string | undefined)[] = submissions.map(() => undefined);
    const sendAll = async (entries: [number, Submission][]): Promise<void> => {
      const refusals = await this.send(entries.map(([, submission]) => submission));
      for (const { index, message } of refusals) reasons[required(entries[index], "submission")[0]] = message;
    };
    // A beacon node takes an envelope only after its block.
    const { envelope, ...others } = Object.groupBy(submissions.entries(), ([, { kind }]) => kind);
    await Promise.all(Object.values(others).map(sendAll));
    if (envelope) await sendAll(envelope);
    return reasons;
  }

  forgetBefore(slot: number): void {
    for (const [root, seenIn] of this.heads) if (seenIn < slot) this.heads.delete(root);
    for (const past of this.preferences.keys()) if (past < slot) this.preferences.delete(past);
    const { ownData, aggregates, contributions, payloadData, attested, syncRoots } = this;
    for (const memo of [ownData, aggregates, contributions, payloadData, attested, syncRoots]) memo.forgetBefore(slot);
  }

  /** For submissions of one kind. */
  private send(batch: Submission[]): Promise<IndexedFailure[]> {
    const [first, { slots }] = [required(batch[0], "submission"), this.client];
    const send = this.senders[first.kind] as (batch: Submission[]) => Promise<IndexedFailure[]>;
    const deadline = slots.timeOf(lastSlotFor(first, slots) + 1);
    return askUntil({ slots, signal: this.signal }, deadline, () => send(batch), mayPass).catch((error: unknown) =>
      batch.map((_submission, index) => ({ index, message: errorMessage(error) })),
    );
  }

  private readonly senders: Senders = {
    attestation: (batch) =>
      this.client.submitAttestations(
        batch.map(({ duty: { committeeIndex, validatorIndex }, data, signature }) => {
          this.attested.set(data.slot, validatorIndex, data);
          return { committeeIndex, attesterIndex: validatorIndex, data, signature };
        }),
      ),
    "sync-message": (batch) => {
      for (const { message } of batch)
        this.syncRoots.set(message.slot, message.validatorIndex, message.beaconBlockRoot);
      return this.client.submitSyncMessages(batch.map(({ message }) => message));
    },
    aggregate: (batch) =>
      this.client.submitAggregates(
        batch.map(({ aggregate, signature }) => ({
          message: aggregate.aggregateAndProof as AggregateAndProof<ForkPostElectra>,
          signature,
        })),
      ),
    contribution: (batch) => this.client.submitContributions(batch.map(({ contribution }) => contribution)),
    block: (batch) => oneByOne(batch, ({ proposal, signature }) => this.blocks.publish(proposal, signature)),
    envelope: (batch) => oneByOne(batch, ({ proposal, signature }) => this.blocks.publishEnvelope(proposal, signature)),
    "payload-attestation": (batch) => this.client.submitPayloadAttestations(batch.map(({ message }) => message)),
    preferences: (batch) => {
      for (const { preferences } of batch) this.preferences.set(preferences.message.proposalSlot, preferences);
      return this.client.submitPreferences(batch.map(({ preferences }) => preferences));
    },
    exit: (batch) =>
      oneByOne(batch, ({ exit }) => {
        this.exits.set(exit.message.validatorIndex, exit);
        return this.client.submitExit(exit);
      }),
    registration: async (batch) => {
      // An operator with no builder still signs, for the sake of those in the committee that have one.
      if (this.settings.builderBoost === 0) return [];
      for (const { registration } of batch) this.registrations.set(toHex(registration.message.pubkey), registration);
      return this.client.registerValidators(batch.map(({ registration }) => registration));
    },
  };

  private async attestationData(slot: number): Promise<phase0.AttestationData> {
    const data = this.ownData.ensure(slot, "", () => this.during(slot, () => this.client.attestationData(slot)));
    return required(await data, "attestation data");
  }

  private until(deadline: Deadline, slot: number): Promise<void> {
    const { slots, rules } = this.client;
    return sleepUntil(slots.clock, slots.timeOf(slot, rules.deadline(deadline, slot)), this.signal);
  }

  private during<T>(slot: number, ask: () => Promise<T | undefined>): Promise<T | undefined> {
    const { slots } = this.client;
    return askUntil({ slots, signal: this.signal }, slots.timeOf(slot + 1), ask);
  }
}
