import { formatEther } from "ethers";
import { systemClock as clock } from "../../core/common/clock.js";
import { describeDuration } from "../../core/common/duration.js";
import { createLogger } from "../../core/common/log.js";
import { isoTime } from "../../io/chain/network/units.js";
import { connectPool, OLDER_POOL, OPERATOR_STATUSES, poolVersion, type Pool } from "../../io/chain/pool/contracts.js";
import { requestsOf, type WithdrawalRequest } from "../../services/pool/holdings.js";
import { waitsOf, type Wait, type WaitBeacon } from "../../services/pool/wait.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";
import { openChain } from "../shared/chain.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

function describeRequest({ id, amount, finalised, advance }: WithdrawalRequest, wait: Wait | undefined): string[] {
  const state = finalised ? "ready to claim" : "waiting";
  const lines = [`  Request ${id}: ${finalised ? "" : "up to "}${formatEther(amount)} ETH, ${state}`];
  if (advance !== undefined) lines.push(`    An advance of ${formatEther(advance)} ETH is ready to claim.`);
  if (!wait) return lines;
  const time = wait.seconds ? `: about ${describeDuration(wait.seconds * 1000)}` : "";
  const place = `Number ${wait.place} in the queue, behind ${formatEther(wait.ahead)} ETH.`;
  return [...lines, `    ${place} It waits for ${wait.waitsFor}${time}.`];
}

export async function holdingsOf(pool: Pool, address: string, queue?: { beacon?: WaitBeacon }): Promise<Printed> {
  const [balance, wrapped, requests] = [
    await pool.token.balanceOf(address),
    await pool.wrapper.balanceOf(address),
    await requestsOf(pool, address),
  ];
  const waiting = queue ? requests.flatMap(({ id, finalised }) => (finalised ? [] : id)) : [];
  const waits = await waitsOf(pool, waiting, queue?.beacon);
  return {
    result: { balance, wrapped, requests: requests.map((it) => ({ ...it, wait: waits.get(it.id) })) },
    words: [
      `${address} holds ${formatEther(balance)} brETH and ${formatEther(wrapped)} wbrETH.`,
      ...requests.flatMap((it) => describeRequest(it, waits.get(it.id))),
    ],
  };
}

/** The wait is an estimate in any case, so a beacon node that does not answer is done without. */
async function holdingsWithWaits(pool: Pool, address: string, urls: string[] | undefined): Promise<Printed> {
  const options = {
    clock,
    log: createLogger("silent"),
    wait: false,
    expect: { depositChainId: pool.provider.chainId },
  };
  const beacon = urls && (await connectBeacon({ urls, ...options }).catch(() => undefined));
  if (urls && !beacon) console.error("The beacon node cannot be used, so waits are estimated with mainnet's timing.");
  return holdingsOf(pool, address, { ...(beacon && { beacon }) }).finally(() => beacon?.stop());
}

export async function status(settings: Settings<typeof tables.status>): Promise<Printed> {
  const { deployment, provider } = openChain(settings, createLogger("silent"));
  try {
    const pool = await connectPool(deployment, provider);
    const { token, wrapper, registry } = pool;
    const [version, supply, index, queued, reportedAt, paused, slashed] = await Promise.all([
      poolVersion(pool),
      token.totalSupply(),
      wrapper.index(),
      token.queueDemand(),
      token.reportedAt(),
      token.paused(),
      token.slashedStake(),
    ]);
    const unbookedLoss = version > 1 ? await token.unbookedLoss() : 0n;
    const operators = (await registry.getOperators()).map(({ name, status, live, added, used }, id) => {
      return {
        id,
        name,
        status: OPERATOR_STATUSES[Number(status)],
        validators: Number(live),
        unusedKeys: Number(added - used),
      };
    });
    const { address, beaconUrl } = settings;
    const own = address === undefined ? undefined : await holdingsWithWaits(pool, address, beaconUrl);
    const words = [
      `The pool holds ${formatEther(supply)} ETH${paused ? ", and is PAUSED" : ""}. One wbrETH is worth ${formatEther(index)} ETH.`,
      `The queue waits for ${formatEther(queued)} ETH. Last report: ${reportedAt > 0n ? isoTime(reportedAt) : "none"}. Vault: ${pool.addresses.vault}.`,
      ...(version > 1 ? [] : [OLDER_POOL]),
      ...(unbookedLoss > 0n
        ? [`A loss of ${formatEther(unbookedLoss)} ETH is not booked yet. Deposits and finalisation wait for that.`]
        : []),
      ...(slashed > 0n ? [`Validators with ${formatEther(slashed)} ETH are slashed, and may lose more.`] : []),
      ...operators.map(
        (it) =>
          `  Operator ${it.id}, ${JSON.stringify(it.name)}: ${String(it.status)}, ${it.validators} validators, ${it.unusedKeys} unused keys`,
      ),
      ...(own ? [own.words].flat() : []),
    ];
    const figures = { supply, index, queued, reportedAt: Number(reportedAt), paused, slashed, unbookedLoss };
    return { result: { version, ...figures, operators, ...own?.result }, words };
  } finally {
    provider.destroy();
  }
}
