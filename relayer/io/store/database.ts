import { DatabaseSync } from "node:sqlite";
import { errorMessage, UserError } from "../../core/common/errors.js";

export type Database = DatabaseSync;

export interface Schema {
  /** What the file holds, for error messages. */
  name: string;
  /** Stored as SQLite's `application_id`, so that one kind of file is never opened as another. */
  id: number;
  /** Entry i takes the file from version i to i + 1. Released entries are never edited. */
  migrations: readonly string[];
  /** Whether a commit must reach the disk before it returns. State that a chain can rebuild does not need this. */
  durable: boolean;
}

/** Opens or creates a database and brings it to the schema's latest version. `file` may be `:memory:`. */
export function openDatabase(file: string, schema: Schema): Database {
  let database: Database | undefined;
  try {
    database = new DatabaseSync(file, { timeout: 5000 });
    // Checked before the first write, so that a file which is not ours is left exactly as it was.
    storedVersion(database, schema);
    database.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = ${schema.durable ? "FULL" : "NORMAL"}`);
    if (schema.durable) database.exec("PRAGMA fullfsync = ON");
    migrate(database, schema);
    return database;
  } catch (error) {
    database?.close();
    throw new UserError(`${file}: cannot be opened as the ${schema.name}: ${errorMessage(error)}`, { cause: error });
  }
}

/** Runs `work` atomically. Calls may nest: an inner failure undoes only the inner work. */
export function transaction<T>(database: Database, work: () => T): T {
  const nested = database.isTransaction;
  database.exec(nested ? "SAVEPOINT nested" : "BEGIN IMMEDIATE");
  try {
    const result = work();
    database.exec(nested ? "RELEASE nested" : "COMMIT");
    return result;
  } catch (error) {
    // SQLite has already rolled back after some errors, such as a full disk.
    if (database.isTransaction) database.exec(nested ? "ROLLBACK TO nested; RELEASE nested" : "ROLLBACK");
    throw error;
  }
}

function storedVersion(database: Database, schema: Schema): number {
  const number = (query: string): number => Number(Object.values(database.prepare(query).get() ?? {})[0]);
  const id = number("PRAGMA application_id");
  const isEmpty = id === 0 && number("SELECT count(*) FROM sqlite_schema") === 0;
  if (!isEmpty && id !== schema.id) throw new Error("it is a different kind of database");

  const version = number("PRAGMA user_version");
  if (version > schema.migrations.length) {
    throw new Error(
      `it has format version ${version} and this release reads up to ${schema.migrations.length}; upgrade Braid`,
    );
  }
  return version;
}

function migrate(database: Database, schema: Schema): void {
  if (storedVersion(database, schema) === schema.migrations.length) return;
  transaction(database, () => {
    for (const migration of schema.migrations.slice(storedVersion(database, schema))) database.exec(migration);
    database.exec(`PRAGMA application_id = ${schema.id}; PRAGMA user_version = ${schema.migrations.length}`);
  });
}
