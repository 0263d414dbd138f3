import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { decode } from "../../core/protocol/ssz.js";
import { decodeState, encodeState, type ControllerState } from "../../core/qbft/state.js";
import { openDatabase, type Database, type Schema } from "../../io/store/database.js";
import { Votes } from "./wire.js";

export interface VotingRecord {
  round: number;
  state: ControllerState;
  /** What this member last sent, to send again after a restart. */
  votes: SignedSSVMessage[];
}

const SCHEMA: Schema = {
  name: "oracle's voting record",
  id: 0x42_4f_52_43,
  durable: true,
  migrations: [
    `CREATE TABLE feeds (
      id TEXT PRIMARY KEY,
      round INTEGER NOT NULL,
      state BLOB NOT NULL,
      votes BLOB NOT NULL
    ) STRICT`,
  ],
};

const feedRow = z.object({ round: z.number(), state: z.instanceof(Uint8Array), votes: z.instanceof(Uint8Array) });

/** How this member voted in the newest round of each feed. Earlier rounds are forgotten, so they are never reopened. */
export class VoteStore {
  private readonly database: Database;

  constructor(file: string) {
    this.database = openDatabase(file, SCHEMA);
  }

  close(): void {
    this.database.close();
  }

  load(feed: Uint8Array): VotingRecord | undefined {
    const found = this.database.prepare("SELECT round, state, votes FROM feeds WHERE id = ?").get(toHex(feed));
    if (!found) return undefined;
    const { round, state, votes } = feedRow.parse(found);
    return { round, state: decodeState(state), votes: decode(Votes, votes) };
  }

  /** On the disk when it returns. */
  save(feed: Uint8Array, { round, state, votes }: VotingRecord): void {
    this.database
      .prepare("INSERT OR REPLACE INTO feeds VALUES (?, ?, ?, ?)")
      .run(toHex(feed), round, encodeState(state), Votes.serialize(votes));
  }
}
