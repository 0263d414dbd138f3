import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { address, bigInteger, integer } from "../../../core/common/fields.js";
import { readJson } from "../../../io/files/json.js";
import { replaceFile, toJson } from "../../../io/files/write.js";

const schema = z.strictObject({
  version: z.literal(1, "this release reads version 1"),
  network: address,
  owner: address,
  from: z.array(integer(1)),
  to: z.array(integer(1)),
  validators: z.array(z.string()),
  /** How many the old cluster had before any moved. */
  oldCount: integer(1),
  /** The sub-folder with the newest shares. */
  shares: z.string().optional(),
  /** The beacon epoch in which the removal was seen on chain. */
  removedIn: integer().optional(),
  /** What goes to the new cluster, and what the old one keeps. */
  funds: z.object({ moved: bigInteger, kept: bigInteger }).optional(),
});

/** What a replacement has decided. How far it has come is read from the chains, so a step is never done twice. */
export type Journal = z.output<typeof schema>;

export const journalFile = (folder: string): string => join(folder, "replacement.json");

export function readJournal(folder: string): Journal | undefined {
  return existsSync(journalFile(folder)) ? readJson(journalFile(folder), schema) : undefined;
}

export function writeJournal(folder: string, journal: Journal): void {
  replaceFile(journalFile(folder), toJson(journal));
}
