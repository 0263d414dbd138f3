import { EPOCHS_PER_SYNC_COMMITTEE_PERIOD, SYNC_COMMITTEE_SUBNET_COUNT } from "@lodestar/params";
import { toHex } from "../../../core/common/bytes.js";
import { errorMessage } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { RunnerRole } from "../../../core/protocol/enums.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import type { IndexedFailure } from "../../../io/chain/beacon/errors.js";
import { syncPeriodOf, type DutiesCache } from "../beacon/duties-cache.js";
import type { BeaconPort } from "../beacon/port.js";
import { mayPass } from "../beacon/retry.js";
import type { OwnValidator, OwnValidators } from "../own-validators.js";
import type { OwnerRequests } from "./owner-requests.js";

export interface PreparationParts {
  client: BeaconClient;
  dutiesCache: DutiesCache;
  own: OwnValidators;
  requests: Pick<OwnerRequests, "exitStatus">;
  port: BeaconPort;
  log: Logger;
}

/** A beacon node starts to build a payload in the slot before its block. */
const REMINDER_SLOTS = 2;
/** A trouble that lasts is logged again after this long. */
const QUIET_MS = 60 * 60_000;

/**
 * Tells the beacon nodes what they must know ahead of the duties. They forget it, so all of it is repeated every epoch and
 * after any sign of a restart. A stand-by's restart may give no sign, so what is about to be needed is repeated anyway.
 */
export class Preparation {
  /** For each message, what it was last sent in full for. */
  private readonly sent = new Map<string, string>();
  private readonly warnedAt = new Map<string, number>();
  private latest: { byIndex: ReadonlyMap<number, OwnValidator>; stamp: string } | undefined;

  constructor(private readonly parts: PreparationParts) {}

  /** Has the next run send everything again. Preferences go at once, since they are refused once their slot has begun. */
  invalidate(): void {
    this.sent.clear();
    this.repeatPreferences(true).catch(() => undefined);
  }

  /** Call it once a slot. */
  async run(): Promise<void> {
    const { client, own, port } = this.parts;
    const epoch = Math.max(client.slots.currentEpoch(), 0);
    const byIndex = own.members(epoch + 1);
    const members = [...byIndex.values()];
    if (this.latest?.byIndex !== byIndex) {
      this.latest = {
        byIndex,
        stamp: `${epoch}/${members.map(({ share }) => `${share.index}${toHex(share.feeRecipient)}`).join()}`,
      };
      for (const key of port.registrations.keys()) if (!own.isServed(key)) port.registrations.delete(key);
    }
    const { stamp } = this.latest;

    await Promise.all([
      ...this.tellProposers(stamp, byIndex),
      this.tell("proposer preferences", stamp, (inFull) => this.repeatPreferences(inFull)),
      this.tell("attestation subnets", stamp, (inFull) => this.subscribeToAttestations(epoch, inFull)),
      this.tell("sync-committee subnets", stamp, () => this.subscribeToSync(epoch, members)),
      this.tell("exits", stamp, (inFull) => (inFull ? this.repeatExits(byIndex) : Promise.resolve([]))),
    ]);
  }

  /** The routes that proposer preferences replace, which may be gone from then on. */
  private tellProposers(stamp: string, members: ReadonlyMap<number, OwnValidator>): Promise<void>[] {
    const { client, port } = this.parts;
    if (client.rules.fork(client.slots.currentSlot()).roles.has(RunnerRole.ProposerPreferences)) return [];
    const proposers = this.nextProposers().flatMap((index) => members.get(index) ?? []);
    const whom = (inFull: boolean): OwnValidator[] => (inFull ? [...members.values()] : proposers);
    return [
      this.tell("fee recipients", stamp, (inFull) =>
        client.prepareProposers(
          whom(inFull).map(({ share }) => ({ validatorIndex: share.index, feeRecipient: toHex(share.feeRecipient) })),
        ),
      ),
      this.tell("builder registrations", stamp, (inFull) =>
        client.registerValidators(
          whom(inFull).flatMap(({ validator }) => port.registrations.get(validator.publicKey) ?? []),
        ),
      ),
    ];
  }

  private repeatPreferences(inFull: boolean): Promise<IndexedFailure[]> {
    const { client, port } = this.parts;
    const now = client.slots.currentSlot();
    const coming = [...port.preferences].filter(([slot]) => slot > now && (inFull || slot <= now + REMINDER_SLOTS));
    return client.submitPreferences(coming.map(([, preferences]) => preferences));
  }

  private nextProposers(): number[] {
    const { client, dutiesCache } = this.parts;
    const now = client.slots.currentSlot();
    const epochs = new Set([now + 1, now + REMINDER_SLOTS].map((slot) => client.slots.epochOf(slot)));
    return [...epochs]
      .flatMap((epoch) => dutiesCache.expectedProposers(epoch))
      .filter(({ slot }) => slot > now && slot <= now + REMINDER_SLOTS)
      .map(({ validatorIndex }) => validatorIndex);
  }

  private async subscribeToAttestations(epoch: number, inFull: boolean): Promise<IndexedFailure[]> {
    const { client, dutiesCache, own } = this.parts;
    const duties = await Promise.all(
      [epoch, epoch + 1].map((at) => dutiesCache.attesters.get(at, [...own.members(at).keys()])),
    );
    const now = client.slots.currentSlot();
    const coming = duties.flat().filter(({ slot }) => (inFull ? slot >= now : slot === now + REMINDER_SLOTS));
    // Who aggregates is known only in the slot itself, once the committee has made the selection proof.
    return client.subscribeToBeaconSubnets(
      coming.map(({ validatorIndex, committeeIndex, committeesAtSlot, slot }) => ({
        validatorIndex,
        committeeIndex,
        committeesAtSlot,
        slot,
        isAggregator: true,
      })),
    );
  }

  private async subscribeToSync(epoch: number, members: readonly OwnValidator[]): Promise<IndexedFailure[]> {
    const { client, dutiesCache } = this.parts;
    const indices = members.map(({ share }) => share.index);
    // The consensus specification has a member join its subnets up to this many epochs before its period.
    const periods = new Set([epoch, epoch + SYNC_COMMITTEE_SUBNET_COUNT].map(syncPeriodOf));
    const subscriptions = await Promise.all(
      [...periods].map(async (period) => {
        const committee = await dutiesCache.syncMembers(
          Math.max(epoch, period * EPOCHS_PER_SYNC_COMMITTEE_PERIOD),
          indices,
        );
        const untilEpoch = (period + 1) * EPOCHS_PER_SYNC_COMMITTEE_PERIOD;
        return indices.flatMap((validatorIndex) => {
          const syncCommitteeIndices = committee.get(validatorIndex);
          return syncCommitteeIndices ? [{ validatorIndex, syncCommitteeIndices, untilEpoch }] : [];
        });
      }),
    );
    return client.subscribeToSyncSubnets(subscriptions.flat());
  }

  /** An exit that came too early was refused, and one that was taken is lost if its beacon node restarts. */
  private async repeatExits(members: ReadonlyMap<number, OwnValidator>): Promise<IndexedFailure[]> {
    const { client, port, requests } = this.parts;
    const refusals: IndexedFailure[] = [];
    for (const [index, exit] of port.exits) {
      const publicKey = members.get(index)?.validator.publicKey;
      const status = publicKey && requests.exitStatus(publicKey, client.slots.currentEpoch());
      if (status === undefined) port.exits.delete(index);
      if (status !== "due") continue;
      await client.submitExit(exit).catch((error: unknown) => {
        if (mayPass(error)) throw error;
        refusals.push({ index, message: errorMessage(error) });
      });
    }
    return refusals;
  }

  private async tell(what: string, stamp: string, send: (inFull: boolean) => Promise<IndexedFailure[]>): Promise<void> {
    const inFull = this.sent.get(what) !== stamp;
    this.sent.set(what, stamp);
    try {
      const [refusal, ...others] = await send(inFull);
      if (refusal) this.warn({ refused: others.length + 1, reason: refusal.message }, `some ${what} were refused`);
    } catch (error) {
      // What was refused would be refused again, so it waits for the next epoch.
      if (mayPass(error)) this.sent.delete(what);
      this.warn({ reason: errorMessage(error) }, `cannot give the beacon node the ${what}; trying again`);
    }
  }

  private warn(fields: object, message: string): void {
    const { client, log } = this.parts;
    const now = client.slots.clock.now();
    const isNews = now - (this.warnedAt.get(message) ?? -Infinity) >= QUIET_MS;
    if (isNews) this.warnedAt.set(message, now);
    log[isNews ? "warn" : "debug"](fields, message);
  }
}
