import { zeroPadValue } from "ethers";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import type { Pool } from "../../io/chain/pool/contracts.js";
import { requestEach } from "../../io/chain/requests.js";

export interface WithdrawalRequest {
  id: number;
  /** Wei: what is paid if it is finalised, and otherwise the most that can be. */
  amount: bigint;
  finalised: boolean;
}

/** Those that `owner` holds now, whoever made them. */
export async function requestsOf({ queue, provider, addresses }: Pool, owner: string): Promise<WithdrawalRequest[]> {
  if ((await queue.balanceOf(owner)) === 0n) return [];
  const reader = new LogReader(
    {
      address: addresses.queue,
      topics: [[queue.interface.getEvent("Transfer").topicHash], null, [zeroPadValue(owner, 32)]],
    },
    { longestSpan: 100_000 },
  );
  const received = await provider.onOneEndpoint(async (rpc) => {
    const ranges = await Array.fromAsync(
      reader.ranges(rpc, addresses.firstBlock, (await readHeader(rpc, "latest")).number),
    );
    return new Set(ranges.flatMap(({ logs }) => logs.map(({ topics }) => Number(topics[3]))));
  });
  const lastFinalised = await queue.lastFinalised();
  const requests = await requestEach([...received], async (id) => {
    const { amount, shares } = await queue.requests(id);
    return shares > 0n && (await queue.ownerOf(id)) === owner ? [{ id, amount, finalised: id <= lastFinalised }] : [];
  });
  return requests.flat().sort((a, b) => a.id - b.id);
}
