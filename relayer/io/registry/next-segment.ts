import { fromHex } from "../../core/common/bytes.js";
import { readHeader, type BlockHeader } from "../chain/execution/header.js";
import type { Log, LogReader } from "../chain/execution/log-reader.js";
import { RpcError, type Rpc } from "../chain/execution/rpc.js";
import { requestEach } from "../chain/requests.js";
import type { BlockRef } from "./block-table.js";
import { decodeEvent, type EventBlock } from "./events.js";
import type { RegistryWriter, Segment } from "./writer.js";

export interface Cursor {
  stored: Pick<RegistryWriter, "head" | "storedBlockAtOrBefore">;
  reader: LogReader;
  followDistance: number;
  /** The follow distance is shortened where it would span more seconds than this. */
  longestLag: number;
  /** Read again from this block, even though it is on the chain. */
  redoFrom?: number;
  /** Read no further than this block. */
  limit?: number;
}

export interface Step {
  chainHead: number;
  /** The block up to which to read, in this step or later ones. */
  target: number;
  /** Absent if the read has to be repeated, as the range was too long or the chain changed meanwhile. */
  segment: Segment | undefined;
}

const UNAVAILABLE = -32002;

/** The newest stored block that is on the chain of `head`. A hash covers all before it, so bisection finds it. */
async function commonBlock(rpc: Rpc, stored: Cursor["stored"], head: BlockHeader): Promise<BlockRef> {
  const isOnChain = async ({ number, hash }: BlockRef): Promise<boolean> =>
    hash === undefined ||
    hash === head.hash ||
    hash === head.parentHash ||
    (await readHeader(rpc, number)).hash === hash;

  const newest = stored.storedBlockAtOrBefore(head.number);
  if (await isOnChain(newest)) {
    if (head.number >= stored.head.number) return newest;
    // Nothing shows another fork, and a node that merely lags must not make the registry forget.
    throw new RpcError(
      "eth_getBlockByNumber",
      UNAVAILABLE,
      `is at block ${head.number}, behind the registry at ${stored.head.number}`,
    );
  }
  let [common, high] = [stored.storedBlockAtOrBefore(-1), newest.number];
  for (let low = common.number; high - low > 1;) {
    const middle = Math.floor((low + high) / 2);
    const candidate = stored.storedBlockAtOrBefore(middle);
    if (candidate.number === common.number || (await isOnChain(candidate))) [common, low] = [candidate, middle];
    else high = candidate.number;
  }
  return common;
}

/** The block at the follow distance, or a later one where blocks are so sparse that that one is too old. */
async function blockToFollow(
  rpc: Rpc,
  { stored, followDistance, longestLag }: Cursor,
  head: BlockHeader,
): Promise<number> {
  const isRecent = (time: number): boolean => head.timestamp - time <= longestLag;
  let distance = followDistance;
  while (distance > 0 && !isRecent(stored.head.time)) {
    if (distance <= head.number && isRecent((await readHeader(rpc, head.number - distance)).timestamp)) break;
    distance = Math.floor(distance / 2);
  }
  return head.number - distance;
}

/** Nothing if a log is from another fork than the headers. */
async function toBlocks(rpc: Rpc, logs: readonly Log[], last: BlockHeader): Promise<EventBlock[] | undefined> {
  const logsByBlock = Map.groupBy(logs, (log) => log.blockNumber);
  if (!logsByBlock.has(last.number)) logsByBlock.set(last.number, []);
  const blocks = await requestEach([...logsByBlock], async ([number, ofBlock]) => {
    const { hash, timestamp } = number === last.number ? last : await readHeader(rpc, number);
    if (ofBlock.some((log) => log.blockHash !== hash)) return undefined;
    return {
      number,
      hash,
      time: timestamp,
      events: ofBlock.map((log) => decodeEvent({ ...log, data: fromHex(log.data) })),
    };
  });
  return blocks.every((block) => block !== undefined) ? blocks : undefined;
}

/** Reads what follows the registry's head, all from one endpoint and all from one fork. */
export async function nextSegment(rpc: Rpc, cursor: Cursor): Promise<Step> {
  const head = await readHeader(rpc, "latest");
  const target = Math.min(await blockToFollow(rpc, cursor, head), cursor.limit ?? Infinity);
  return { chainHead: head.number, target, segment: await readSegment(rpc, cursor, head, target) };
}

async function readSegment(
  rpc: Rpc,
  { stored, reader, redoFrom = Infinity }: Cursor,
  head: BlockHeader,
  target: number,
): Promise<Segment | undefined> {
  const common = await commonBlock(rpc, stored, head);
  const base = redoFrom <= common.number ? stored.storedBlockAtOrBefore(redoFrom - 1) : common;
  const from = base.number + 1;
  const to = reader.rangeEnd(from, target);
  if (to < from) return { base, blocks: [] };

  const last = to === head.number ? head : await readHeader(rpc, to);
  const isNextBlock = to === from && last.parentHash === base.hash;
  const logs = isNextBlock ? await reader.ofBlock(rpc, last) : await reader.ofRange(rpc, from, to);
  if (logs === undefined) return undefined;
  const blocks = await toBlocks(rpc, logs, last);

  // A range is asked for by number, so both of its ends are looked at again once everything between has been read.
  const isUnchanged = async ({ number, hash }: Pick<BlockRef, "number" | "hash">): Promise<boolean> =>
    hash === undefined || (await readHeader(rpc, number)).hash === hash;
  if (!isNextBlock && !((await isUnchanged(base)) && (await isUnchanged(last)))) return undefined;
  if (blocks === undefined) throw new Error("gave logs of a block that is not on its chain");
  return { base, blocks };
}
