import { EPOCHS_PER_SYNC_COMMITTEE_PERIOD } from "@lodestar/params";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { HeadEvent } from "../../../io/chain/beacon/head-events.js";
import type { AttesterDuty, EpochDuties, ProposerDuty, PtcDuty } from "../../../io/chain/beacon/types.js";

interface Page<Duty> {
  duties: Promise<Duty[]>;
  /** Set once `duties` has resolved. */
  loaded?: EpochDuties<Duty>;
  /** The root from the head event that caused this fetch. Clients differ over which root they report with duties. */
  fetchedFor?: string | undefined;
  indices: ReadonlySet<number>;
}

/** One kind of duty that holds only while a dependent block stays in the chain, by epoch. */
class DependentDuties<Duty> {
  private readonly pages = new Map<number, Page<Duty>>();

  constructor(private readonly fetch: (epoch: number, indices: number[]) => Promise<EpochDuties<Duty>>) {}

  get(epoch: number, indices: readonly number[] = []): Promise<Duty[]> {
    const page = this.pages.get(epoch);
    const covers = page && indices.every((index) => page.indices.has(index));
    return (covers ? page : this.load(epoch, new Set(indices))).duties;
  }

  loaded(epoch: number): Duty[] | undefined {
    return this.pages.get(epoch)?.loaded?.duties;
  }

  /** With the root that they hold under. */
  async withRoot(epoch: number): Promise<EpochDuties<Duty> | undefined> {
    await this.get(epoch);
    return this.pages.get(epoch)?.loaded;
  }

  /** Fetches the epoch again if it was read under another root, and says whether it did. */
  expect(epoch: number, root: string): boolean {
    const page = this.pages.get(epoch);
    if (!page?.loaded || ["", root].includes(page.loaded.dependentRoot) || page.fetchedFor === root) return false;
    this.load(epoch, page.indices, root);
    return true;
  }

  forgetBefore(oldest: number): void {
    for (const epoch of this.pages.keys()) if (epoch < oldest) this.pages.delete(epoch);
  }

  private load(epoch: number, indices: ReadonlySet<number>, fetchedFor?: string): Page<Duty> {
    const duties = this.fetch(epoch, [...indices]).then((loaded) => (page.loaded = loaded).duties);
    const page: Page<Duty> = { duties, indices, fetchedFor };
    // A failure is not kept, so the next caller asks again.
    duties.catch(() => this.pages.get(epoch) === page && this.pages.delete(epoch));
    this.pages.set(epoch, page);
    return page;
  }
}

interface SyncPeriod {
  asked: Set<number>;
  /** Positions in the sync committee, by validator index. */
  members: Map<number, number[]>;
}

export function syncPeriodOf(epoch: number): number {
  return Math.floor(epoch / EPOCHS_PER_SYNC_COMMITTEE_PERIOD);
}

/** The beacon node's duty assignments, fetched when first needed and again when a reorganisation changes them. */
export class DutiesCache {
  readonly attesters: DependentDuties<AttesterDuty>;
  /** Every proposer of the epoch, since gossip validation needs those of other committees too. */
  readonly proposers: DependentDuties<ProposerDuty>;
  readonly payloadAttesters: DependentDuties<PtcDuty>;
  private readonly forecasts = new Map<number, ProposerDuty[]>();
  private readonly periods = new Map<number, SyncPeriod>();

  constructor(
    private readonly client: Pick<
      BeaconClient,
      "attesterDuties" | "proposerDuties" | "ptcDuties" | "syncDuties" | "slots" | "rules"
    >,
  ) {
    this.attesters = new DependentDuties((epoch, indices) => client.attesterDuties(epoch, indices));
    this.proposers = new DependentDuties((epoch) => client.proposerDuties(epoch));
    this.payloadAttesters = new DependentDuties((epoch, indices) => client.ptcDuties(epoch, indices));
  }

  /**
   * Reads an epoch's proposers before it begins. Before Gloas they are kept apart, since they could once still change, and
   * Prysm gives them with the dependent root of the epoch before. A beacon node need not answer at all.
   */
  async forecastProposers(epoch: number): Promise<void> {
    if (this.hasLookahead(epoch)) {
      await this.proposers.get(epoch);
      return;
    }
    const found = await this.client.proposerDuties(epoch).catch(() => undefined);
    if (found) this.forecasts.set(epoch, found.duties);
  }

  /** The best that is known at once. */
  expectedProposers(epoch: number): ProposerDuty[] {
    return this.proposers.loaded(epoch) ?? this.forecasts.get(epoch) ?? [];
  }

  /** The sync committee of `epoch`, as far as `indices` and those asked about earlier are in it. */
  async syncMembers(epoch: number, indices: Iterable<number>): Promise<ReadonlyMap<number, number[]>> {
    const period = this.periods.get(syncPeriodOf(epoch)) ?? { asked: new Set(), members: new Map() };
    this.periods.set(syncPeriodOf(epoch), period);
    const unasked = [...indices].filter((index) => !period.asked.has(index));
    for (const duty of await this.client.syncDuties(epoch, unasked)) {
      period.members.set(duty.validatorIndex, duty.validatorSyncCommitteeIndices);
    }
    for (const index of unasked) period.asked.add(index);
    return period.members;
  }

  /** Undefined if the beacon node has not been asked. */
  isSyncMember(epoch: number, index: number): boolean | undefined {
    const period = this.periods.get(syncPeriodOf(epoch));
    return period?.asked.has(index) ? period.members.has(index) : undefined;
  }

  /** Says whether any duties are being fetched again. */
  onHead(head: HeadEvent): boolean {
    const epoch = this.client.slots.epochOf(head.slot);
    // By how many epochs ahead. The last is for a block that arrives after its epoch has ended.
    const roots = [head.previousDutyDependentRoot, head.currentDutyDependentRoot, head.block];
    const changes = roots.flatMap((root, ahead) => [
      this.attesters.expect(epoch + ahead, root),
      this.payloadAttesters.expect(epoch + ahead, root),
      this.hasLookahead(epoch + ahead) && this.proposers.expect(epoch + ahead, root),
      ahead > 0 && !this.hasLookahead(epoch + ahead - 1) && this.proposers.expect(epoch + ahead - 1, root),
    ]);
    return changes.includes(true);
  }

  forgetBefore(epoch: number): void {
    this.attesters.forgetBefore(epoch);
    this.proposers.forgetBefore(epoch);
    this.payloadAttesters.forgetBefore(epoch);
    for (const past of this.forecasts.keys()) if (past < epoch) this.forecasts.delete(past);
    for (const period of this.periods.keys()) if (period < syncPeriodOf(epoch)) this.periods.delete(period);
  }

  private hasLookahead(epoch: number): boolean {
    const { rules, slots } = this.client;
    return rules.fork(slots.firstSlotOf(epoch)).hasProposerLookahead;
  }
}
