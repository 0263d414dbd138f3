import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { required } from "../../../core/common/errors.js";
import { amountInWei, toCumulative } from "../../../core/rewards/cumulative.js";
import { hashInputs, treeOf, type Inputs } from "../../../core/rewards/inputs.js";
import type { RewardsReport } from "../../../core/rewards/report.js";
import { RewardTree } from "../../../core/rewards/tree.js";
import { openDatabase, type Database, type Schema } from "../../../io/store/database.js";

export interface LedgerEntry {
  root: string;
  /** The last round that the inputs cover. */
  period: string;
}

const SCHEMA: Schema = {
  name: "rewards ledger",
  id: 0x42_52_57_44,
  durable: true,
  migrations: [
    `CREATE TABLE reports (
       inputsHash TEXT PRIMARY KEY, root TEXT NOT NULL, period TEXT NOT NULL,
       cumulative TEXT NOT NULL, gzippedInputs BLOB NOT NULL
     ) STRICT;
     CREATE INDEX reports_by_root ON reports (root)`,
  ],
};

/** The current root's, a pending one's, and the next being agreed. */
const TREES_KEPT = 3;

/** Inputs and their trees, by hash. An entry proves nothing by being here: the chain says which of them count. */
export class RewardsLedger {
  private readonly database: Database;
  private readonly trees = new Map<string, RewardTree>();

  constructor(file: string) {
    this.database = openDatabase(file, SCHEMA);
  }

  close(): void {
    this.database.close();
  }

  /** `bytes` is the published form of `inputs`. Both it and the tree are on the disk when this resolves. */
  async add(inputs: Inputs, bytes: Uint8Array): Promise<RewardsReport> {
    const gzipped = await promisify(gzip)(bytes);
    const tree = this.keep(treeOf(inputs));
    const inputsHash = hashInputs(bytes);
    const { period } = required(inputs.rounds.at(-1), "round").rules;
    this.database
      .prepare("INSERT OR IGNORE INTO reports VALUES (?, ?, ?, ?, ?)")
      .run(inputsHash, tree.root, period, JSON.stringify(toCumulative(tree.entitlements)), gzipped);
    return { root: tree.root, inputsHash, total: tree.total };
  }

  entry(inputsHash: string): LedgerEntry | undefined {
    const row = this.database.prepare("SELECT root, period FROM reports WHERE inputsHash = ?").get(inputsHash);
    return row && { root: String(row.root), period: String(row.period) };
  }

  gzippedInputs(inputsHash: string): Uint8Array | undefined {
    const row = this.database.prepare("SELECT gzippedInputs FROM reports WHERE inputsHash = ?").get(inputsHash);
    return row?.gzippedInputs as Uint8Array | undefined;
  }

  tree(root: string): RewardTree | undefined {
    const kept = this.trees.get(root);
    if (kept) return this.keep(kept);
    const row = this.database.prepare("SELECT cumulative FROM reports WHERE root = ? LIMIT 1").get(root);
    if (!row) return undefined;
    const amounts = Object.entries(JSON.parse(String(row.cumulative)) as Record<string, unknown>);
    const tree = new RewardTree(amounts.map(([address, amount]) => ({ address, amount: amountInWei.parse(amount) })));
    if (tree.root !== root) throw new Error(`the rewards ledger is damaged: its amounts do not give root ${root}`);
    return this.keep(tree);
  }

  private keep(tree: RewardTree): RewardTree {
    this.trees.delete(tree.root);
    this.trees.set(tree.root, tree);
    for (const root of [...this.trees.keys()].slice(0, -TREES_KEPT)) this.trees.delete(root);
    return tree;
  }
}
