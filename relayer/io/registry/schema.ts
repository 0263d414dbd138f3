import { UserError } from "../../core/common/errors.js";
import type { Deployment } from "../chain/deployment.js";
import { openDatabase, type Database, type Schema } from "../store/database.js";

/** The contract that a registry follows. */
export type RegistrySource = Pick<Deployment, "chainId" | "network" | "firstBlock">;

// Every row carries the block that wrote it and no later block changes it, so going back to any block is a deletion.
const schema: Schema = {
  name: "registry",
  id: 0x42_52_52_47,
  durable: false,
  migrations: [
    `CREATE TABLE source (chainId INTEGER NOT NULL, network TEXT NOT NULL, firstBlock INTEGER NOT NULL) STRICT;
     CREATE TABLE blocks (
       block INTEGER PRIMARY KEY, hash TEXT NOT NULL, time INTEGER NOT NULL, events INTEGER NOT NULL
     ) STRICT;
     CREATE INDEX empty_blocks ON blocks (block) WHERE events = 0;
     CREATE TABLE versions (
       kind TEXT, key ANY, block INTEGER, value TEXT, PRIMARY KEY (kind, key, block)
     ) STRICT, WITHOUT ROWID;
     CREATE INDEX versions_by_block ON versions (kind, block);
     CREATE TABLE shares (
       block INTEGER, logIndex INTEGER, data BLOB NOT NULL, PRIMARY KEY (block, logIndex)
     ) STRICT;
     CREATE TABLE share_keys (key BLOB PRIMARY KEY, validator BLOB NOT NULL, block INTEGER NOT NULL) STRICT, WITHOUT ROWID;
     CREATE INDEX share_keys_by_block ON share_keys (block);
     CREATE TABLE exits (
       block INTEGER, logIndex INTEGER, time INTEGER NOT NULL, publicKey TEXT NOT NULL, PRIMARY KEY (block, logIndex)
     ) STRICT;
     CREATE INDEX exits_by_key ON exits (publicKey);
     CREATE INDEX exits_by_time ON exits (time);
     CREATE TABLE ignored (
       block INTEGER, logIndex INTEGER, publicKey TEXT NOT NULL, owner TEXT NOT NULL, nonce INTEGER NOT NULL,
       code TEXT NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (block, logIndex)
     ) STRICT;
     CREATE INDEX ignored_by_key ON ignored (publicKey);`,
    // Version 1 ignored a registration that a copy had overtaken, and kept no shares of it, so such a chain is read again.
    `CREATE TABLE later_share_keys (
       key BLOB, validator BLOB, block INTEGER NOT NULL, PRIMARY KEY (key, validator)
     ) STRICT, WITHOUT ROWID;
     ${["blocks", "versions", "shares", "share_keys", "exits", "ignored"]
       .map((table) => `DELETE FROM ${table} WHERE (SELECT count(*) FROM ignored WHERE code = 'copied-share') > 0;`)
       .join("")}`,
  ],
};

function describe({ chainId, network, firstBlock }: RegistrySource): string {
  return `contract ${network} on chain ${chainId} from block ${firstBlock}`;
}

export function openRegistryDatabase(file: string, source: RegistrySource): Database {
  const database = openDatabase(file, schema);
  const stored = database.prepare("SELECT * FROM source").get() as RegistrySource | undefined;
  if (stored === undefined) {
    database.prepare("INSERT INTO source VALUES (?, ?, ?)").run(source.chainId, source.network, source.firstBlock);
  } else if (describe(stored) !== describe(source)) {
    database.close();
    throw new UserError(
      `${file}: holds the registry of ${describe(stored)}, but the deployment is ${describe(source)}; ` +
        "check the deployment file, or use another data folder",
    );
  }
  return database;
}
