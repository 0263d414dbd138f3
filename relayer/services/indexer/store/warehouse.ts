import { z } from "zod";

export type QueryParameters = Record<string, string | number | (string | number)[]>;

/** ClickHouse, embedded or remote. Values reach SQL only as `{name:Type}` parameters. */
export interface SqlEngine {
  /** The name of the cluster that the tables are spread over, if they are. */
  readonly cluster: string | undefined;
  command(sql: string, parameters?: QueryParameters): Promise<void>;
  /** One JSON object for each line. */
  select(sql: string, parameters: QueryParameters): Promise<string>;
  insert(table: string, tabSeparated: Buffer): Promise<void>;
  close(): Promise<void>;
}

export type Row = readonly (string | number | bigint)[];

/** 64-bit integers come as text, so that nothing is rounded. */
export const count = z.coerce.number();
export const amount = z.coerce.bigint();

const ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const cell = (value: Row[number]): string | number | bigint =>
  typeof value === "string" ? value.replace(/[\\\t\n\r]/g, (found) => ESCAPES[found] ?? "") : value;

export class Warehouse {
  constructor(readonly engine: SqlEngine) {}

  async select<T>(schema: z.ZodType<T>, sql: string, parameters: QueryParameters = {}): Promise<T[]> {
    const text = await this.engine.select(`${sql} SETTINGS output_format_json_quote_64bit_integers = 1`, parameters);
    return text.split("\n").flatMap((line) => (line === "" ? [] : [schema.parse(JSON.parse(line))]));
  }

  /** In the order of the table's columns. */
  insert(table: string, rows: readonly Row[]): Promise<void> {
    return this.insertLines(
      table,
      rows.map((row) => row.map(cell).join("\t")),
    );
  }

  /** For rows that hold only numbers and hex, which need no escaping. */
  async insertLines(table: string, lines: readonly string[]): Promise<void> {
    if (lines.length > 0) await this.engine.insert(table, Buffer.from(`${lines.join("\n")}\n`));
  }

  /** For tables that are partitioned by one number. */
  async dropPartition(table: string, partition: number): Promise<void> {
    const { cluster } = this.engine;
    const target = cluster === undefined ? table : `${table}_local ON CLUSTER ${cluster}`;
    await this.engine.command(`ALTER TABLE ${target} DROP PARTITION ${partition}`);
  }

  async note(key: string): Promise<string | undefined> {
    const sql = "SELECT argMax(value, version) AS value FROM notes WHERE key = {key:String} GROUP BY key";
    return (await this.select(z.object({ value: z.string() }), sql, { key }))[0]?.value;
  }

  setNote(key: string, value: string): Promise<void> {
    const sql = "INSERT INTO notes SELECT {key:String}, {value:String}, max(version) + 1 FROM notes";
    return this.engine.command(sql, { key, value });
  }
}
