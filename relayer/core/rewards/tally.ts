import { recipientOf, type RoundRules } from "./rules.js";

/** A validator under one owner. Keys and addresses are lower-case hex with `0x`, here and in all of this folder. */
export interface Holding {
  /** The same for the same key and owner, and counted from 0. */
  id: number;
  publicKey: string;
  owner: string;
  /** Whether its registration is at or after the plan's staking upgrade. */
  migrated: boolean;
}

export const STANDINGS = ["whole", "partial", "liquidated"] as const;

/** `partial`: registered after the day began. `liquidated`: its cluster was, for some or all of the day. */
export type DayStatus = (typeof STANDINGS)[number];

/** A validator has a row for each day at whose end it is registered. */
export interface DayRow {
  holding: Holding;
  standing: DayStatus;
  attestations: number;
  /** Undefined if there is no record. */
  decideds: number | undefined;
  /** Effective balance in ETH. */
  balance: number;
}

export type Exclusion =
  "not_registered_whole_day" | "liquidated" | "not_enough_attestations" | "not_enough_decideds" | "decideds_unknown";

/** Why a day earns nothing; undefined for an active day. */
export function exclusionOf(rules: RoundRules, { standing, attestations, decideds }: DayRow): Exclusion | undefined {
  if (standing !== "whole") return standing === "partial" ? "not_registered_whole_day" : "liquidated";
  if (attestations < rules.minAttestations) return "not_enough_attestations";
  if (decideds === undefined) return rules.minDecideds > 0 ? "decideds_unknown" : undefined;
  return decideds < rules.minDecideds ? "not_enough_decideds" : undefined;
}

/** A line of a table: one validator in one round, or the sum of several such. Balances are in ETH-days. */
export interface Line {
  recipient: string;
  owner: string;
  publicKey: string;
  validators: number;
  activeDays: number;
  registeredDays: number;
  activeBalance: number;
  registeredBalance: number;
  fee: bigint;
  reward: bigint;
}

/** Clusters in the `eth` tree pay their fees in ETH, so no fee is taken from their rewards. Both trees pay tokens. */
export const TREES = ["main", "eth"] as const;
export type Tree = (typeof TREES)[number];

export function emptyLine(recipient: string, owner: string, publicKey: string, validators: number): Line {
  const figures = { activeDays: 0, registeredDays: 0, activeBalance: 0, registeredBalance: 0, fee: 0n, reward: 0n };
  return { recipient, owner, publicKey, validators, ...figures };
}

/** Sums a round's rows for each validator and owner. */
export class Tally {
  private readonly byHolding: Record<Tree, (Line | undefined)[]> = { main: [], eth: [] };

  constructor(readonly rules: RoundRules) {}

  add(row: DayRow): Exclusion | undefined {
    const { rules } = this;
    const exclusion = exclusionOf(rules, row);
    if (row.standing !== "whole") return exclusion;

    const { holding } = row;
    const lines = holding.migrated && !rules.legacy ? this.byHolding.eth : this.byHolding.main;
    // Filled without holes, which would turn the array into a slow dictionary.
    while (lines.length <= holding.id) lines.push(undefined);
    const line = (lines[holding.id] ??= emptyLine(recipientOf(rules, holding), holding.owner, holding.publicKey, 1));
    const balance = rules.realBalances ? row.balance : 32;
    line.registeredDays++;
    line.registeredBalance += balance;
    if (exclusion) return exclusion;
    line.activeDays++;
    line.activeBalance += balance;
    return undefined;
  }

  /** A validator with no active day is left out, and owes no fee. */
  lines(tree: Tree): Line[] {
    return this.byHolding[tree].filter((line): line is Line => line !== undefined && line.activeDays > 0);
  }
}

export function sumBy(lines: Iterable<Line>, key: (line: Line) => string): Line[] {
  const sums = new Map<string, Line>();
  addTo(sums, lines, key);
  return [...sums.values()];
}

/** Adds each line to the sum under its key. A sum keeps the addresses of its first line. */
export function addTo(sums: Map<string, Line>, lines: Iterable<Line>, key: (line: Line) => string): void {
  for (const line of lines) {
    const name = key(line);
    const sum = sums.get(name);
    if (!sum) {
      sums.set(name, { ...line });
      continue;
    }
    sum.validators += line.validators;
    sum.activeDays += line.activeDays;
    sum.registeredDays += line.registeredDays;
    sum.activeBalance += line.activeBalance;
    sum.registeredBalance += line.registeredBalance;
    sum.fee += line.fee;
    sum.reward += line.reward;
  }
}
