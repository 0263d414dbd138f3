import { sleepUntil } from "../../../core/common/clock.js";
import { errorMessage } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { ChainRules } from "../../../core/protocol/chain-rules.js";
import { BeaconRole, RunnerRole } from "../../../core/protocol/enums.js";
import type { HeadEvent } from "../../../io/chain/beacon/head-events.js";
import type { ProposerDuty } from "../../../io/chain/beacon/types.js";
import { withAnySignal } from "../../../io/chain/deadline.js";
import type { DutiesCache } from "../beacon/duties-cache.js";
import { askUntil, mayPass } from "../beacon/retry.js";
import type { Duty } from "../duty.js";
import type { OwnValidator, OwnValidators } from "../own-validators.js";
import { job, toDuties, type Job } from "./assign.js";
import type { OwnerRequests } from "./owner-requests.js";
import type { PreferenceSchedule } from "./preferences.js";

export interface SchedulerParts {
  slots: SlotClock;
  chain: Pick<ChainRules, "fork" | "deadline">;
  dutiesCache: DutiesCache;
  own: Pick<OwnValidators, "members">;
  requests: Pick<OwnerRequests, "due">;
  preferences: Pick<PreferenceSchedule, "due">;
  firstSlot: number;
  /** For the duties that fall due together. */
  start: (duties: readonly Duty[]) => void;
  log: Logger;
  signal: AbortSignal;
}

type Members = ReadonlyMap<number, OwnValidator>;

/** How long a proposal of ours goes before the duties that can wait, as a part of the time until the vote. */
const BLOCK_TIME = 3 / 4;
/** After the slot's block, the other operators' beacon nodes get this long to import it too: 300 ms of 12 s. */
const HEAD_PAUSE = 1 / 40;
/** How long duties are asked for again. The vote waits for two kinds, so one that fails holds up the other. */
const FETCH_SLOTS = 1 / 6;

/** An earlier run of this node may have voted in any slot that has begun, and has forgotten how. */
export function firstSlotAfterStart(slots: SlotClock, extraSlots: number): number {
  const now = slots.currentSlot();
  return now < 0 ? 0 : now + 1 + extraSlots;
}

function proposalIn(duties: readonly ProposerDuty[], slot: number, members: Members): Job[] {
  // Slot 0 holds the genesis block, which nobody proposes.
  const duty = slot > 0 ? duties.find((it) => it.slot === slot) : undefined;
  const member = duty && members.get(duty.validatorIndex);
  return member ? [job(BeaconRole.Proposer, slot, member)] : [];
}

/** Starts each duty at its time in the slot. */
export class Scheduler {
  private headSlot = -1;
  private readonly awaitingBlock = new Set<{ slot: number; wake: () => void }>();

  constructor(private readonly parts: SchedulerParts) {}

  /** Call it as `slot` begins. One kind of duty that cannot be fetched does not hold up the others. */
  async serve(slot: number): Promise<void> {
    const { slots, chain, dutiesCache, own, requests, firstSlot } = this.parts;
    if (slot < firstSlot) return;
    const members = own.members(slots.epochOf(slot));
    const expected = proposalIn(dutiesCache.expectedProposers(slots.epochOf(slot)), slot, members);
    // Selection proofs and registrations can take the processor for longer than a block has to spare.
    const afterOwnBlock =
      expected.length > 0 ? this.untilBlock(slot, BLOCK_TIME * chain.deadline("vote", slot)) : Promise.resolve();
    await Promise.all([
      this.serveProposal(slot, members, expected),
      afterOwnBlock.then(() =>
        Promise.all([
          this.startAll(slot, this.attestations(BeaconRole.Aggregator, slot, members)),
          this.startAll(slot, this.syncJobs(BeaconRole.SyncCommitteeContribution, slot, members)),
          this.startAll(
            slot,
            Promise.try(() => requests.due(slot, members)),
          ),
        ]),
      ),
      this.untilVote(slot).then(() =>
        this.startAll(
          slot,
          this.attestations(BeaconRole.Attester, slot, members),
          this.syncJobs(BeaconRole.SyncCommittee, slot, members),
        ).then(() => this.servePreferences(slot)),
      ),
      chain.fork(slot).roles.has(RunnerRole.PayloadAttester) && this.servePayloadAttestations(slot, members),
    ]);
  }

  onHead(head: HeadEvent): void {
    this.headSlot = head.slot;
    for (const { slot, wake } of this.awaitingBlock) if (slot === head.slot) wake();
  }

  /** A slot that has no block yet may now be ours to fill. The pipeline refuses a proposal that it has already begun. */
  onDutiesChanged(): void {
    const { slots, own, firstSlot } = this.parts;
    const slot = slots.currentSlot();
    if (this.headSlot >= slot || slot < firstSlot) return;
    void this.startAll(slot, this.proposals(slot, own.members(slots.epochOf(slot))));
  }

  /** A forecast starts it without a wait for the beacon node, which may then name another proposer. */
  private async serveProposal(slot: number, members: Members, expected: Job[]): Promise<void> {
    await this.startAll(slot, Promise.resolve(expected));
    const others = this.proposals(slot, members).then((jobs) =>
      jobs.filter(({ share }) => share !== expected[0]?.share),
    );
    await this.startAll(slot, others);
  }

  /** They follow the slot's block, which may have changed the next epoch's proposers. */
  private async servePreferences(slot: number): Promise<void> {
    const { preferences, start, log, signal } = this.parts;
    try {
      const duties = await this.fetch(() => preferences.due(slot));
      if (!signal.aborted && duties.length > 0) start(duties);
    } catch (error) {
      if (!signal.aborted) log.warn({ slot, reason: errorMessage(error) }, "cannot fetch duties");
    }
  }

  private async servePayloadAttestations(slot: number, members: Members): Promise<void> {
    const { slots, chain, dutiesCache, signal } = this.parts;
    const seats = () => this.fetch(() => dutiesCache.payloadAttesters.get(slots.epochOf(slot), [...members.keys()]));
    // Asked for early, so that they are at hand in the little time that is left.
    await sleepUntil(slots.clock, slots.timeOf(slot, chain.deadline("vote", slot)), signal);
    if (!signal.aborted) seats().catch(() => undefined);
    await sleepUntil(slots.clock, slots.timeOf(slot, chain.deadline("payloadAttestation", slot)), signal);
    if (signal.aborted) return;
    const jobs = seats().then((duties) => {
      // A validator with several seats signs once.
      const seated = new Set(duties.filter((duty) => duty.slot === slot).map(({ validatorIndex }) => validatorIndex));
      return [...seated]
        .flatMap((index) => members.get(index) ?? [])
        .map((it) => job(BeaconRole.PayloadAttester, slot, it));
    });
    await this.startAll(slot, jobs);
  }

  /** Resolves when the slot's block has come, or `fraction` of the slot has passed. */
  private async untilBlock(slot: number, fraction: number): Promise<void> {
    const { slots, signal } = this.parts;
    if (this.headSlot === slot) return;
    const block = new AbortController();
    const waiter = { slot, wake: () => block.abort() };
    this.awaitingBlock.add(waiter);
    await withAnySignal([signal, block.signal], (either) =>
      sleepUntil(slots.clock, slots.timeOf(slot, fraction), either),
    );
    this.awaitingBlock.delete(waiter);
  }

  private async untilVote(slot: number): Promise<void> {
    const { slots, chain, signal } = this.parts;
    const deadline = chain.deadline("vote", slot);
    await this.untilBlock(slot, deadline);
    const afterPause = slots.clock.now() + HEAD_PAUSE * slots.timing.slotMs;
    await sleepUntil(slots.clock, Math.min(afterPause, slots.timeOf(slot, deadline)), signal);
  }

  private async proposals(slot: number, members: Members): Promise<Job[]> {
    const { dutiesCache, slots } = this.parts;
    return proposalIn(await this.fetch(() => dutiesCache.proposers.get(slots.epochOf(slot))), slot, members);
  }

  private async attestations(type: BeaconRole, slot: number, members: Members): Promise<Job[]> {
    const { dutiesCache, slots } = this.parts;
    const duties = await this.fetch(() => dutiesCache.attesters.get(slots.epochOf(slot), [...members.keys()]));
    return duties.flatMap((duty) => {
      const member = duty.slot === slot && members.get(duty.validatorIndex);
      return member ? [job(type, slot, member, duty)] : [];
    });
  }

  /** A slot's messages go into the next slot's block, so it is that slot's committee that signs. */
  private async syncJobs(type: BeaconRole, slot: number, members: Members): Promise<Job[]> {
    const { dutiesCache, slots } = this.parts;
    const committee = await this.fetch(() => dutiesCache.syncMembers(slots.epochOf(slot + 1), members.keys()));
    return [...committee].flatMap(([index, validatorSyncCommitteeIndices]) => {
      const member = members.get(index);
      return member ? [job(type, slot, member, { validatorSyncCommitteeIndices })] : [];
    });
  }

  private fetch<T>(ask: () => Promise<T>): Promise<T> {
    const { slots } = this.parts;
    return askUntil(this.parts, slots.clock.now() + FETCH_SLOTS * slots.timing.slotMs, ask, mayPass);
  }

  private async startAll(slot: number, ...sources: Promise<Job[]>[]): Promise<void> {
    const { chain, start, log, signal } = this.parts;
    const results = await Promise.allSettled(sources);
    if (signal.aborted) return;
    for (const result of results) {
      if (result.status === "rejected") log.warn({ slot, reason: errorMessage(result.reason) }, "cannot fetch duties");
    }
    const jobs = results.flatMap((result) => (result.status === "fulfilled" ? result.value : []));
    start(toDuties(jobs).filter((duty) => chain.fork(duty.slot).roles.has(duty.role)));
  }
}
