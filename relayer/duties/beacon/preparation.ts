import { EPOCHS_PER_SYNC_COMMITTEE_PERIOD, SYNC_COMMITTEE_SUBNET_COUNT } from "@lodestar/params";
import type { BeaconClient } from "../../chain/beacon/client.js";
import type { Refusal } from "../../chain/beacon/errors.js";
import { toHex } from "../../common/bytes.js";
import { errorMessage } from "../../common/errors.js";
import type { Logger } from "../../common/log.js";
import type { Member, OwnValidators } from "../own-validators.js";
import { syncPeriodOf, type DutyBook } from "./duty-book.js";
import type { BeaconPort } from "./port.js";

export interface PreparationParts {
  client: BeaconClient;
  book: DutyBook;
  own: OwnValidators;
  port: BeaconPort;
  log: Logger;
}

/** Tells the beacon nodes what they must know ahead of the duties. They forget it, so it is repeated every epoch. */
export class Preparation {
  /** For each message, what it was last sent for. */
  private readonly sent = new Map<string, string>();
  private latest: { byIndex: ReadonlyMap<number, Member>; stamp: string } | undefined;

  constructor(private readonly parts: PreparationParts) {}

  /** Has the next run send everything again. */
  invalidate(): void {
    this.sent.clear();
  }

  /** Sends what this epoch has not had, or has had only for other validators or fee recipients. */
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
      this.tell("fee recipients", stamp, () =>
        client.prepareProposers(
          members.map(({ share }) => ({ validatorIndex: share.index, feeRecipient: toHex(share.feeRecipient) })),
        ),
      ),
      this.tell("attestation subnets", stamp, () => this.subscribeToAttestations(epoch)),
      this.tell("sync-committee subnets", stamp, () => this.subscribeToSync(epoch, members)),
      this.tell("builder registrations", stamp, () => client.registerValidators([...port.registrations.values()])),
    ]);
  }

  private async subscribeToAttestations(epoch: number): Promise<Refusal[]> {
    const { client, book, own } = this.parts;
    const duties = await Promise.all(
      [epoch, epoch + 1].map((at) => book.attesters.get(at, [...own.members(at).keys()])),
    );
    const coming = duties.flat().filter(({ slot }) => slot >= client.slots.currentSlot());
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

  private async subscribeToSync(epoch: number, members: readonly Member[]): Promise<Refusal[]> {
    const { client, book } = this.parts;
    const indices = members.map(({ share }) => share.index);
    // The consensus specification has a member join its subnets up to this many epochs before its period.
    const periods = new Set([epoch, epoch + SYNC_COMMITTEE_SUBNET_COUNT].map(syncPeriodOf));
    const subscriptions = await Promise.all(
      [...periods].map(async (period) => {
        const committee = await book.syncMembers(Math.max(epoch, period * EPOCHS_PER_SYNC_COMMITTEE_PERIOD), indices);
        const untilEpoch = (period + 1) * EPOCHS_PER_SYNC_COMMITTEE_PERIOD;
        return indices.flatMap((validatorIndex) => {
          const syncCommitteeIndices = committee.get(validatorIndex);
          return syncCommitteeIndices ? [{ validatorIndex, syncCommitteeIndices, untilEpoch }] : [];
        });
      }),
    );
    return client.subscribeToSyncSubnets(subscriptions.flat());
  }

  private async tell(what: string, stamp: string, send: () => Promise<Refusal[]>): Promise<void> {
    if (this.sent.get(what) === stamp) return;
    this.sent.set(what, stamp);
    try {
      const [refusal, ...others] = await send();
      if (refusal)
        this.parts.log.warn({ refused: others.length + 1, reason: refusal.message }, `some ${what} were refused`);
    } catch (error) {
      this.sent.delete(what);
      this.parts.log.warn({ reason: errorMessage(error) }, `cannot give the beacon node the ${what}; trying again`);
    }
  }
}
