import type { Warehouse } from "../store/warehouse.js";

/** What names a validator's entity, strongest first. After these come whales, and then solo stakers. */
const PRIORITY = ["pool-operator", "committee", "registry", "key", "depositor"] as const;
export const GROUP_KINDS = ["operator", "cluster", "pool", "entity"] as const;
export type GroupKind = (typeof GROUP_KINDS)[number];
export const EVER = 2 ** 32 - 1;

export interface Label {
  source: (typeof PRIORITY)[number] | Exclude<GroupKind, "entity">;
  /** A public key; for the source `depositor`, an address. Lower-case hex with `0x`. */
  subject: string;
  name: string;
  firstDay?: number;
  lastDay?: number;
}

const GENERATION = "tag generation";
const labelsFrom = (sources: string): string =>
  `SELECT * FROM labels FINAL WHERE generation = {generation:UInt32} AND source IN ${sources}`;

/** The first deposit decides whose a validator is. Anyone can add to it later. */
const KNOWN = `
  SELECT validator, depositor, if(by_key.name != '', by_key.name, by_depositor.name) AS known
  FROM (SELECT validator, pubkey FROM validators FINAL) AS v
  GLOBAL LEFT JOIN (SELECT pubkey, argMin(depositor, (block_number, log_index)) AS depositor FROM depositors GROUP BY pubkey) AS d
    ON d.pubkey = v.pubkey
  GLOBAL LEFT JOIN (SELECT subject, argMin(name, (indexOf({priority:Array(String)}, source), name)) AS name
    FROM (${labelsFrom("{priority:Array(String)}")}) GROUP BY subject) AS by_key ON by_key.subject = v.pubkey
  GLOBAL LEFT JOIN (${labelsFrom("('depositor')")}) AS by_depositor ON by_depositor.subject = d.depositor`;

const ENTITIES = `INSERT INTO tags
  SELECT {generation:UInt32}, 'entity',
    multiIf(known != '', known, depositor != '' AND unknown >= {whale:UInt32}, concat('whale-', depositor), 'solo'), validator, 0, ${EVER}
  FROM (SELECT *, countIf(known = '') OVER (PARTITION BY depositor) AS unknown FROM (${KNOWN}))`;

const GROUPS = `INSERT INTO tags
  SELECT {generation:UInt32}, source, name, validator, first_day, last_day FROM (SELECT validator, pubkey FROM validators FINAL) AS v
  GLOBAL JOIN (${labelsFrom("('operator', 'cluster', 'pool')")}) AS l ON l.subject = v.pubkey`;

/** Readers must ask for the rows of this generation alone. */
export async function tagGeneration(warehouse: Warehouse): Promise<number> {
  return Number((await warehouse.note(GENERATION)) ?? 0);
}

/** Tags every validator afresh. Readers see the old tags until the new ones are whole. */
export async function retag(warehouse: Warehouse, labels: readonly Label[], whaleThreshold: number): Promise<void> {
  const generation = (await tagGeneration(warehouse)) + 1;
  // The first may be left from an attempt that was cut off. The one in between may still have readers.
  for (const stale of [generation, Math.max(generation - 2, 0)]) await warehouse.dropPartition("tags", stale);
  await warehouse.dropPartition("labels", generation);
  const rows = labels.map(({ source, subject, name, firstDay = 0, lastDay = EVER }) => [
    generation,
    source,
    subject,
    name,
    firstDay,
    lastDay,
  ]);
  await warehouse.insert("labels", rows);
  for (const sql of [ENTITIES, GROUPS])
    await warehouse.engine.command(sql, { generation, priority: [...PRIORITY], whale: whaleThreshold });
  await warehouse.dropPartition("labels", generation);
  await warehouse.setNote(GENERATION, String(generation));
}
