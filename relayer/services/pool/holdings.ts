import { zeroPadValue } from "ethers";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import { poolVersion, type Pool } from "../../io/chain/pool/contracts.js";
import { requestEach } from "../../io/chain/requests.js";

export interface WithdrawalRequest {
  id: number;
  /** Wei: what is paid if it is finalised, and otherwise the most that can be. */
  amount: bigint;
  finalised: boolean;
  /** The part of `amount` that can be claimed while it waits, if there is one. */
  advance?: bigint;
}

/** Those that `owner` holds now, whoever made them. */
export async function requestsOf(pool: Pool, owner: string): Promise<WithdrawalRequest[]> {
  const { queue, provider, addresses } = pool;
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
  const hasAdvances = (await poolVersion(pool)) > 1;
  const requests = await requestEach([...received], async (id): Promise<WithdrawalRequest[]> => {
    const { amount, shares } = await queue.requests(id);
    if (shares === 0n || (await queue.ownerOf(id)) !== owner) return [];
    const request = { id, amount, finalised: id <= lastFinalised };
    const advance = hasAdvances && !request.finalised ? await queue.advances(id) : undefined;
    if (!advance?.amount) return [request];
    return [
      advance.claimed ? { ...request, amount: amount - advance.amount } : { ...request, advance: advance.amount },
    ];
  });
  return requests.flat().sort((a, b) => a.id - b.id);
}
