import { z } from "zod";
import type { Logger } from "../../../core/common/log.js";
import type { SlotClock } from "../../../core/common/slot-clock.js";
import type { Endpoint } from "../endpoint.js";
import { expectSame, type ChainIdentity } from "./discover.js";
import type { ForkSchedule } from "./fork-schedule.js";
import { getData, uint } from "./http.js";
import { fetchGenesis, fetchSpec, forkAt, SUPPORTED_FORKS, type ChainSpec } from "./spec.js";

export interface BeaconSyncStatus {
  headSlot: number;
  syncDistance: number;
  isSyncing: boolean;
  isOptimistic: boolean;
  executionOffline: boolean;
}

const syncStatus = z
  .object({
    head_slot: uint,
    sync_distance: uint,
    is_syncing: z.boolean(),
    // Both came late to the standard.
    is_optimistic: z.boolean().nullish(),
    el_offline: z.boolean().nullish(),
  })
  .transform((data) => ({
    headSlot: data.head_slot,
    syncDistance: data.sync_distance,
    isSyncing: data.is_syncing,
    isOptimistic: data.is_optimistic ?? false,
    executionOffline: data.el_offline ?? false,
  }));

export function fetchSyncStatus(endpoint: Endpoint, signal: AbortSignal): Promise<BeaconSyncStatus> {
  return getData(endpoint, "/eth/v1/node/syncing", syncStatus, signal);
}

/** Probes are up to a slot apart, and a block takes a moment to reach every node. */
const MOST_SLOTS_BEHIND = 2;
/** Proposer preferences begin an epoch before a fork, and an endpoint's configuration is read once an epoch. */
const LEAVE_EPOCHS_BEFORE_FORK = 2;

/** Decides whether an endpoint may be used: same chain, same forks, synced, and not left behind by the others. */
export class HealthCheck {
  /** What each endpoint said at its last probe, if it passed. */
  private readonly passed = new Map<number, { headSlot: number; spec: ChainSpec; specEpoch: number }>();

  constructor(
    private readonly chain: ChainIdentity,
    private readonly schedule: ForkSchedule,
    private readonly slots: SlotClock,
    private readonly log: Logger,
  ) {}

  async probe(position: number, endpoint: Endpoint, signal: AbortSignal): Promise<void> {
    try {
      const epoch = this.slots.currentEpoch();
      const last = this.passed.get(position);
      const [genesis, sync, spec] = await Promise.all([
        fetchGenesis(endpoint, signal),
        fetchSyncStatus(endpoint, signal),
        last?.specEpoch === epoch ? last.spec : fetchSpec(endpoint, signal),
      ]);
      expectSame("genesis validators root", genesis.validatorsRoot, this.chain.genesis.validatorsRoot);
      expectSame("genesis fork version", genesis.forkVersion, this.chain.genesis.forkVersion);
      expectSame("genesis time", genesis.time, this.chain.genesis.time);
      this.checkChain(spec);
      this.schedule.note(position, spec, epoch);
      this.checkForks(position, spec, epoch);
      this.checkSync(sync, position);
      if (last?.specEpoch !== epoch) this.warnOfOtherSchedule(endpoint, spec);
      this.passed.set(position, { headSlot: sync.headSlot, spec, specEpoch: epoch });
    } catch (error) {
      this.passed.delete(position);
      throw error;
    }
  }

  private checkChain(spec: ChainSpec): void {
    const ours = this.chain.spec;
    expectSame("execution chain id", spec.depositChainId, ours.depositChainId);
    expectSame("preset", spec.preset, ours.preset);
    expectSame("slot length in ms", spec.slotMs, ours.slotMs);
  }

  private checkForks(position: number, spec: ChainSpec, epoch: number): void {
    const [fork, expected] = [forkAt(spec, epoch), forkAt(this.schedule.spec, epoch)];
    if (!SUPPORTED_FORKS.includes(fork.name)) {
      throw new Error(`is on the ${fork.name} fork, which this version of Braid does not support`);
    }
    if (fork.version !== expected.version) {
      throw new Error(
        `is on fork ${fork.name} (${fork.version}), but the schedule gives ${expected.name} (${expected.version}); ` +
          `update the beacon node that is behind`,
      );
    }
    const missed = this.schedule.firstMissedBy(position, epoch);
    if (!missed || epoch < missed.epoch - LEAVE_EPOCHS_BEFORE_FORK || !SUPPORTED_FORKS.includes(missed.name)) return;
    // Until the fork itself, it is still better than none.
    if (this.passed.keys().some((other) => this.schedule.firstMissedBy(other, epoch) !== missed)) {
      throw new Error(`does not know of the ${missed.name} fork in epoch ${missed.epoch}; update it`);
    }
  }

  private checkSync(sync: BeaconSyncStatus, position: number): void {
    if (sync.isSyncing) throw new Error(`is syncing, ${sync.syncDistance} slots behind`);
    if (sync.executionOffline) throw new Error("has lost its execution client");
    if (sync.isOptimistic) throw new Error("is optimistic: its execution client has not verified the head");
    // A node that has lost its peers can call itself synced. Only another's head tells that from empty slots.
    const heads = [...this.passed].filter(([other]) => other !== position).map(([, { headSlot }]) => headSlot);
    const behind = Math.min(Math.max(...heads), this.slots.currentSlot()) - sync.headSlot;
    if (behind > MOST_SLOTS_BEHIND) throw new Error(`is ${behind} slots behind another beacon node`);
  }

  private warnOfOtherSchedule(endpoint: Endpoint, spec: ChainSpec): void {
    const [theirs, ours] = [forkAt(spec, Infinity), forkAt(this.schedule.spec, Infinity)];
    if (theirs.version === ours.version && theirs.epoch === ours.epoch) return;
    this.log.warn(
      { endpoint: endpoint.origin, theirs, ours },
      "fork schedules differ: update every beacon node before the fork",
    );
  }
}
