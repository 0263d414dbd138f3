import { required } from "../../../core/common/errors.js";
import { readHeader, type BlockHeader } from "../../../io/chain/execution/header.js";
import { LogReader, type Log } from "../../../io/chain/execution/log-reader.js";
import type { Rpc } from "../../../io/chain/execution/rpc.js";
import { KeyState, OPERATOR_STATUSES, poolVersion, type Pool } from "../../../io/chain/pool/contracts.js";
import type { Database } from "../../../io/store/database.js";
import type { PoolSnapshot } from "./store.js";

/** After a deeper reorganisation, everything is read again. */
const BLOCKS_KEPT = 256;

async function readSnapshot(pool: Pool, head: BlockHeader): Promise<PoolSnapshot> {
  const { registry, token } = pool;
  const at = { blockTag: head.number };
  const [modules, operators, { fee }, paused] = await Promise.all([
    registry.getModules(at),
    registry.getOperators(at),
    token.parameters(at),
    token.paused(at),
  ]);
  return {
    poolVersion: await poolVersion(pool),
    block: { blockNumber: head.number, blockHash: head.hash, blockTimestamp: head.timestamp },
    modules: modules.map((it, position) => ({
      module: {
        ...{
          nonce: Number(it.nonce),
          type: it.distributed ? "distributed-onchain-v1" : "curated-onchain-v1",
          id: position + 1,
        },
        ...{
          stakingModuleAddress: it.facade,
          moduleFee: Number(it.fee),
          treasuryFee: Math.max(Number(fee - it.fee), 0),
        },
        ...{ targetShare: Number(it.targetShare), status: paused || it.targetShare === 0n ? 1 : 0, name: it.name },
        ...{ lastDepositAt: Number(it.lastDepositAt), lastDepositBlock: Number(it.lastDepositBlock) },
      },
      operators: it.operators.map((id, index) => {
        const { name, rewardAddress, status, stakingLimit, exited, added, used } = required(
          operators[Number(id)],
          "operator",
        );
        const counts = {
          stoppedValidators: Number(exited),
          totalSigningKeys: Number(added),
          usedSigningKeys: Number(used),
        };
        return {
          id: Number(id),
          operator: {
            index,
            active: OPERATOR_STATUSES[Number(status)] === "active",
            name,
            rewardAddress,
            stakingLimit: Number(stakingLimit),
            ...counts,
          },
        };
      }),
    })),
  };
}

/** Follows the registry's keys to the head of the chain. */
export class KeySync {
  private readonly reader: LogReader;
  /** Set when the keys did not add up, so that the next attempt reads every log again. */
  private mustRebuild = false;

  constructor(
    private readonly pool: Pool,
    private readonly database: Database,
  ) {
    const topics = (["KeyAdded", "KeyChanged"] as const).map(
      (name) => pool.registry.interface.getEvent(name).topicHash,
    );
    this.reader = new LogReader({ address: pool.addresses.registry, topics: [topics] });
  }

  catchUp(signal?: AbortSignal): Promise<void> {
    return this.pool.provider.onOneEndpoint(async (rpc) => {
      const head = await readHeader(rpc, "latest");
      const base = await this.lastGoodBlock(rpc, head);
      if (base === head.number && !this.database.prepare("SELECT 1 FROM blocks WHERE number > ?").get(base)) return;
      const snapshot = await readSnapshot(this.pool, head);
      this.database.exec("BEGIN IMMEDIATE");
      try {
        this.undoAfter(base);
        for await (const { logs } of this.reader.ranges(rpc, base + 1, head.number))
          for (const log of logs) this.apply(log);
        // If the head is still there, so were all the blocks below it while they were read.
        if ((await readHeader(rpc, head.number)).hash !== head.hash) return;
        this.publish(snapshot, base !== head.number - 1);
        this.database.exec("COMMIT");
      } finally {
        if (this.database.isTransaction) this.database.exec("ROLLBACK");
      }
    }, signal);
  }

  private async lastGoodBlock(rpc: Rpc, head: BlockHeader): Promise<number> {
    const known = this.mustRebuild
      ? []
      : this.database.prepare("SELECT * FROM blocks WHERE number <= ? ORDER BY number DESC").all(head.number);
    for (const { number, hash } of known)
      if ((await readHeader(rpc, Number(number))).hash === hash) return Number(number);
    return this.pool.addresses.firstBlock;
  }

  private undoAfter(block: number): void {
    if (
      block > this.pool.addresses.firstBlock &&
      !this.database.prepare("SELECT 1 FROM blocks WHERE number > ?").get(block)
    )
      return;
    const statements = [
      "DELETE FROM blocks WHERE number > ?",
      "DELETE FROM keys WHERE added > ?",
      "UPDATE keys SET removed = NULL WHERE removed > ?",
    ];
    for (const sql of statements) this.database.prepare(sql).run(block);
  }

  private apply(log: Log): void {
    const { name, args } = required(this.pool.registry.interface.parseLog(log), "event");
    const [id, second, position, key, signature] = args.toArray() as [bigint, bigint, bigint, string, string];
    if (name === "KeyAdded")
      this.database
        .prepare("INSERT INTO keys VALUES (?, ?, ?, ?, ?, ?, NULL)")
        .run(second, position, id, key, signature, log.blockNumber);
    else if (Number(second) === KeyState.Removed)
      this.database.prepare("UPDATE keys SET removed = ? WHERE id = ?").run(log.blockNumber, id);
  }

  private publish(snapshot: PoolSnapshot, isJump: boolean): void {
    const { database } = this;
    const before = database.prepare("SELECT json FROM snapshot").get()?.json;
    const isChanged = isJump || !String(before).endsWith(`${JSON.stringify(snapshot.modules)}}`);
    const count = database.prepare("SELECT count(*) AS n FROM keys WHERE operator = ? AND removed IS NULL");
    const wrong = snapshot.modules
      .flatMap(({ operators }) => operators)
      .find(({ id, operator }) => isChanged && count.get(id)?.n !== operator.totalSigningKeys);
    this.mustRebuild = wrong !== undefined;
    if (wrong)
      throw new Error(`its logs do not give the ${wrong.operator.totalSigningKeys} keys of operator ${wrong.id}`);

    const { blockNumber, blockHash } = snapshot.block;
    database.prepare("INSERT OR REPLACE INTO snapshot VALUES (1, ?)").run(JSON.stringify(snapshot));
    database.prepare("INSERT OR REPLACE INTO blocks VALUES (?, ?)").run(blockNumber, blockHash);
    database
      .prepare("DELETE FROM blocks WHERE number NOT IN (SELECT number FROM blocks ORDER BY number DESC LIMIT ?)")
      .run(BLOCKS_KEPT);
  }
}
