import { crc32 } from "node:zlib";
import type { EpochRecord } from "../../io/chain/beacon/epochs.js";
import type { AttestationRewards, ValidatorEntry } from "./read/beacon.js";
import { BlockFigures } from "./slots.js";
import type { Warehouse } from "./store/warehouse.js";

/** Each insert makes a part on disk, so they should be few; each is held in memory, so they should be small. */
const ROWS_PER_INSERT = 131_072;
const NOTHING = new BlockFigures();

/** Remembers each validator's status, so that it is written only when it changes. */
export class StatusCache {
  private prints = new Map<number, number>();

  isNews(index: number, epoch: number, status: string): boolean {
    const [known, print] = [this.prints.get(index), crc32(status)];
    if (known !== undefined && epoch < Math.floor(known / 2 ** 32)) return false;
    this.prints.set(index, epoch * 2 ** 32 + print);
    return known === undefined || known % 2 ** 32 !== print;
  }

  /** After a failure, when what it remembers may not have been written. */
  clear(): void {
    this.prints = new Map();
  }
}

export interface EpochFacts {
  record: EpochRecord;
  day: number;
  figures: ReadonlyMap<number, BlockFigures>;
  rewards: AttestationRewards | undefined;
}

/** Writes one epoch's row for each validator that has a balance or a duty, and adds them up. */
export class ValidatorRows {
  readonly totals = { active: 0, effectiveBalance: 0n, reward: 0, maxReward: 0 };
  private readonly lines = { validators: [] as string[], validator_epochs: [] as string[] };

  constructor(
    private readonly warehouse: Warehouse,
    private readonly statuses: StatusCache,
    private readonly facts: EpochFacts,
  ) {}

  async take(batch: readonly ValidatorEntry[]): Promise<void> {
    for (const entry of batch) {
      this.addStatus(entry);
      // The effective balance falls to zero an epoch after the last withdrawal, so that epoch still has its row.
      if (entry.balance !== "0" || entry.effectiveBalance > 0 || this.hasDuty(entry.index)) this.addFigures(entry);
    }
    if (Object.values(this.lines).some(({ length }) => length >= ROWS_PER_INSERT)) await this.flush();
  }

  async flush(): Promise<void> {
    for (const [table, lines] of Object.entries(this.lines)) await this.warehouse.insertLines(table, lines.splice(0));
  }

  private hasDuty(index: number): boolean {
    return this.facts.record.due.has(index) || this.facts.figures.has(index);
  }

  private addStatus({ index, status, slashed, pubkey, credentials, epochs }: ValidatorEntry): void {
    const { epoch } = this.facts.record;
    const state = `${status}\t${Number(slashed)}\t${credentials}\t${epochs}`;
    if (this.statuses.isNews(index, epoch, state))
      this.lines.validators.push(`${index}\t${epoch}\t${pubkey}\t${state}`);
  }

  private addFigures({ index, balance, effectiveBalance: stake }: ValidatorEntry): void {
    const { record, day, figures, rewards } = this.facts;
    const own = figures.get(index) ?? NOTHING;
    const isDue = record.due.has(index);
    const earned = rewards?.earned.get(index) ?? 0;
    const most = (rewards && isDue ? Math.max(rewards.ideal(stake), earned) : 0) + own.maxReward;
    const amounts = `${earned}\t${own.syncReward}\t${own.proposalReward}\t${most}\t${String(own.executionReward)}`;
    const counts = `${Number(isDue)}\t${Number(record.included.has(index))}\t${own.syncSigned}\t${own.syncMissed}\t${own.proposed}\t${own.missed}\t${own.mev}`;
    this.lines.validator_epochs.push(`${index}\t${record.epoch}\t${day}\t${balance}\t${stake}\t${amounts}\t${counts}`);

    const { totals } = this;
    totals.reward += earned + own.syncReward + own.proposalReward;
    totals.maxReward += most;
    if (!isDue) return;
    totals.active++;
    totals.effectiveBalance += BigInt(stake);
  }
}
