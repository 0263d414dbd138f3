import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { BeaconRole } from "../../core/protocol/enums.js";
import { dataFiles } from "../../node/data-folder.js";
import { OutcomeLog } from "../../node/outcome-log.js";
import type { DutyOutcome } from "../../services/duties/outcome.js";
import type { ChainReport } from "../beacon-reader.js";
import type { VoteRecord } from "../beacon/report.js";
import type { Chapter } from "../chapters/chapter.js";
import { dataDirOf, isBraid } from "../operators.js";
import type { DutyKind, DutyTallies, Side } from "../report.js";
import type { Devnet, DevOperator } from "../stage.js";
import { blame } from "./blame.js";

const ROLES: Record<DutyKind, BeaconRole> = {
  attestations: BeaconRole.Attester,
  blocks: BeaconRole.Proposer,
  syncMessages: BeaconRole.SyncCommittee,
  aggregates: BeaconRole.Aggregator,
  contributions: BeaconRole.SyncCommitteeContribution,
};
const KINDS = Object.keys(ROLES) as DutyKind[];

interface Duty {
  kind: DutyKind;
  slot: number;
  index: number;
  isDone: boolean;
}

/** By then a node has recorded a duty, as ended or as overdue. */
const SETTLING_SLOTS = 4;
/** The validators are new until then. */
const FIRST_EPOCH = 1;
const MOST_OUTCOMES = 1_000_000;

const keyOf = (role: BeaconRole, slot: number, index: number): string => `${role}/${slot}/${index}`;

function emptyTallies(): DutyTallies {
  const entries = KINDS.map((kind) => [kind, { due: 0, done: 0, missed: { braid: 0, ssv: 0, unclear: 0 } }]);
  return Object.fromEntries(entries) as DutyTallies;
}

function readOutcomes(operator: DevOperator, fromSlot: number, toSlot: number): Map<string, DutyOutcome> {
  const record = new OutcomeLog(dataFiles(dataDirOf(operator)).outcomes);
  try {
    const outcomes = record.find({ fromSlot, toSlot, limit: MOST_OUTCOMES });
    return new Map(outcomes.map((outcome) => [keyOf(outcome.role, outcome.slot, outcome.validatorIndex), outcome]));
  } finally {
    record.close();
  }
}

/** No block records these, so they are known from the nodes: one that is done was taken by the beacon node. */
function offChainDuties(outcomes: readonly DutyOutcome[]): Duty[] {
  return (["aggregates", "contributions"] as const).flatMap((kind) => {
    const ofKind = outcomes.filter(({ role }) => role === ROLES[kind]);
    const groups = Map.groupBy(ofKind, ({ role, slot, validatorIndex }) => keyOf(role, slot, validatorIndex));
    return [...groups.values()].flatMap((views) => {
      const isDone = views.some(({ status }) => status === "done");
      return views.slice(0, 1).map(({ slot, validatorIndex: index }) => ({ kind, slot, index, isDone }));
    });
  });
}

/** Counts every kind of duty, and says on whose side each miss was. */
export class DutyAudit implements Chapter {
  readonly epochsNeeded = FIRST_EPOCH + 1;
  private readonly tallies = emptyTallies();
  private readonly file: string;
  /** The slots in which each node may have left no record, because the story had killed it. */
  private readonly downtime = new Map<number, { from: number; until: number }>();
  private seats = new Map<number, number>();
  private nextSlot: number;

  constructor(
    private readonly devnet: Devnet,
    private readonly isUnpaid: (vote: VoteRecord) => boolean,
  ) {
    this.nextSlot = devnet.slots.firstSlotOf(FIRST_EPOCH);
    this.file = join(devnet.supervisor.logDir, "missed-duties.jsonl");
    appendFileSync(this.file, "");
  }

  excuses({ index, slot }: Pick<VoteRecord, "index" | "slot">): boolean {
    const { slots, indices } = this.devnet;
    return slots.epochOf(slot) < FIRST_EPOCH || !indices.values().some((ours) => ours === index);
  }

  async step(epoch: number, chain: ChainReport): Promise<string[]> {
    const [from, to] = [this.nextSlot, this.devnet.slots.currentSlot() - SETTLING_SLOTS];
    this.noteDowntime(epoch);
    if (to < from) return [];
    this.nextSlot = to + 1;
    this.seats = await this.devnet.beacon.syncSeats(epoch - 1, [...this.devnet.indices.values()]);
    const ours = this.devnet.operators.filter(isBraid);
    const records = new Map(ours.map((operator) => [operator.id, readOutcomes(operator, from, to)]));
    const outcomes = [...records.values()].flatMap((record) => [...record.values()]);
    for (const duty of [...(await this.onChainDuties(chain, from, to)), ...offChainDuties(outcomes)]) {
      const isExcused = this.excuses(duty) || this.isUnpaid({ ...duty, included: false });
      if (duty.isDone || !isExcused) this.count(duty, records, chain);
    }
    const parts = KINDS.map((kind) => `${kind} ${this.tallies[kind].done}/${this.tallies[kind].due}`);
    const missed = `${this.missed("braid")} on Braid's side, ${this.missed("ssv")} on SSV's, ${this.missed("unclear")} unclear`;
    return [`Duties up to slot ${to}: ${parts.join(", ")}. Missed: ${missed}.`];
  }

  figures(): { duties: DutyTallies } {
    return { duties: this.tallies };
  }

  shortfall(): string | undefined {
    const count = this.missed("braid") + this.missed("unclear");
    return count === 0 ? undefined : `${count} duties were missed that cannot be put down to SSV: see ${this.file}`;
  }

  private missed(side: Side): number {
    return KINDS.reduce((sum, kind) => sum + this.tallies[kind].missed[side], 0);
  }

  /** The story kills and restarts nodes only at its steps, after this one. */
  private noteDowntime(epoch: number): void {
    const { operators, supervisor, slots } = this.devnet;
    for (const { id } of operators.filter(({ name }) => !supervisor.isRunning(name))) {
      const from = this.downtime.get(id)?.from ?? slots.firstSlotOf(epoch - 1);
      this.downtime.set(id, { from, until: slots.currentSlot() + SETTLING_SLOTS });
    }
  }

  private async onChainDuties({ epochs, blocks }: ChainReport, from: number, to: number): Promise<Duty[]> {
    const { beacon, indices } = this.devnet;
    const isNew = ({ slot }: { slot: number }): boolean => slot >= from && slot <= to;
    const duties: Duty[] = [];
    for (const { slot, index, included } of epochs.flatMap(({ validators }) => validators).filter(isNew))
      duties.push({ kind: "attestations", slot, index, isDone: included });
    for (const { slot, proposer, proposed } of blocks.filter((block) => block.external && isNew(block)))
      duties.push({ kind: "blocks", slot, index: proposer, isDone: proposed });
    // A sync message can be carried by the next slot's block alone.
    for (const { slot } of blocks.filter((block) => block.proposed && isNew({ slot: block.slot - 1 }))) {
      for (const { index, included } of await beacon.syncMessagesIn(slot, [...indices.values()]))
        duties.push({ kind: "syncMessages", slot: slot - 1, index, isDone: included });
    }
    return duties;
  }

  private count(
    { kind, slot, index, isDone }: Duty,
    records: Map<number, Map<string, DutyOutcome>>,
    chain: ChainReport,
  ): void {
    const tally = this.tallies[kind];
    tally.due++;
    tally.done += Number(isDone);
    if (isDone) return;
    const wasUp = (id: number): boolean => {
      const down = this.downtime.get(id);
      return down === undefined || slot < down.from || slot > down.until;
    };
    const running = [...records].filter(([id]) => wasUp(id));
    const views = new Map(running.map(([id, record]) => [id, record.get(keyOf(ROLES[kind], slot, index))]));
    const ssvIds = this.devnet.operators.filter((operator) => !isBraid(operator)).map(({ id }) => id);
    const seats = this.seats.get(index) ?? 0;
    const isEmptySlot = chain.blocks.some((block) => block.slot === slot && !block.proposed);
    const committee = this.devnet.funded.operatorIds;
    const { side, cause } = blame({ kind, slot, isEmptySlot, seats, views, committee, ssvIds });
    tally.missed[side]++;
    const seenBy = Object.fromEntries(views.entries().map(([id, outcome]) => [id, outcome ?? null]));
    appendFileSync(this.file, `${JSON.stringify({ kind, slot, validator: index, side, cause, seenBy })}\n`);
  }
}
