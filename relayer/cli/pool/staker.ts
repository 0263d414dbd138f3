import { formatEther, ZeroAddress } from "ethers";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { isoTime } from "../../io/chain/network/units.js";
import { connectPool, OPERATOR_STATUSES, type Pool } from "../../io/chain/pool/contracts.js";
import { requestsOf } from "../../services/pool/holdings.js";
import type { Printed } from "../shared/actions.js";
import { openChain } from "../shared/chain.js";
import type { Settings } from "../shared/settings.js";
import { withAccount } from "./account.js";
import type { tables } from "./flags.js";

type Of<Name extends keyof typeof tables> = Settings<(typeof tables)[Name]>;

async function holdingsOf(pool: Pool, address: string): Promise<Printed> {
  const [balance, wrapped, requests] = [
    await pool.token.balanceOf(address),
    await pool.wrapper.balanceOf(address),
    await requestsOf(pool, address),
  ];
  const lines = requests.map(
    ({ id, amount, finalised }) =>
      `  Request ${id}: ${finalised ? "" : "up to "}${formatEther(amount)} ETH, ${finalised ? "ready to claim" : "waiting"}`,
  );
  return {
    result: { balance, wrapped, requests },
    words: [`${address} holds ${formatEther(balance)} brETH and ${formatEther(wrapped)} wbrETH.`, ...lines],
  };
}

export async function status(settings: Of<"status">): Promise<Printed> {
  const { deployment, provider } = openChain(settings, createLogger("silent"));
  try {
    const pool = await connectPool(deployment, provider);
    const { token, wrapper, registry } = pool;
    const [supply, index, queued, reportedAt, paused] = await Promise.all([
      token.totalSupply(),
      wrapper.index(),
      token.queueDemand(),
      token.reportedAt(),
      token.paused(),
    ]);
    const operators = (await registry.getOperators()).map(({ name, status, live, added, used }, id) => {
      return {
        id,
        name,
        status: OPERATOR_STATUSES[Number(status)],
        validators: Number(live),
        unusedKeys: Number(added - used),
      };
    });
    const own = settings.address === undefined ? undefined : await holdingsOf(pool, settings.address);
    const words = [
      `The pool holds ${formatEther(supply)} ETH${paused ? ", and is PAUSED" : ""}. One wbrETH is worth ${formatEther(index)} ETH.`,
      `The queue waits for ${formatEther(queued)} ETH. Last report: ${reportedAt > 0n ? isoTime(reportedAt) : "none"}. Vault: ${pool.addresses.vault}.`,
      ...operators.map(
        (it) =>
          `  Operator ${it.id}, ${JSON.stringify(it.name)}: ${String(it.status)}, ${it.validators} validators, ${it.unusedKeys} unused keys`,
      ),
      ...(own ? [own.words].flat() : []),
    ];
    return {
      result: { supply, index, queued, reportedAt: Number(reportedAt), paused, operators, ...own?.result },
      words,
    };
  } finally {
    provider.destroy();
  }
}

function chosen({ amount, all }: Of<"amount">, held: bigint, unit: string): bigint {
  if ((amount === undefined) !== all) throw new UserError("give one of --amount and --all");
  if (held === 0n || (amount ?? 0n) > held) throw new UserError(`the account holds only ${formatEther(held)} ${unit}`);
  return amount ?? held;
}

export function stake(settings: Of<"stake">): Promise<Printed> {
  const { amount: value, referral = ZeroAddress } = settings;
  return withAccount(settings, async ({ pool, address, send }) => {
    const room = await pool.token.depositRoom();
    if (value > room) throw new UserError(`--amount: the pool takes at most ${formatEther(room)} ETH now`);
    await send(pool.token.submit.populateTransaction(referral, { value }));
    return holdingsOf(pool, address);
  });
}

export function wrap(settings: Of<"amount">): Promise<Printed> {
  return withAccount(settings, async ({ pool, address, send }) => {
    const { token, wrapper } = pool;
    const amount = chosen(settings, await token.balanceOf(address), "brETH");
    if ((await token.allowance(address, wrapper)) < amount)
      await send(token.approve.populateTransaction(wrapper, amount));
    await send(wrapper.wrap.populateTransaction(amount));
    return holdingsOf(pool, address);
  });
}

export function unwrap(settings: Of<"amount">): Promise<Printed> {
  return withAccount(settings, async ({ pool, address, send }) => {
    await send(
      pool.wrapper.unwrap.populateTransaction(chosen(settings, await pool.wrapper.balanceOf(address), "wbrETH")),
    );
    return holdingsOf(pool, address);
  });
}

export function withdraw(settings: Of<"amount">): Promise<Printed> {
  return withAccount(settings, async ({ pool, address, send }) => {
    const largest = await pool.token.LARGEST_REQUEST();
    for (let left = chosen(settings, await pool.token.balanceOf(address), "brETH"); left > 0n; left -= largest) {
      await send(pool.token.requestWithdrawal.populateTransaction(left < largest ? left : largest, address));
    }
    return holdingsOf(pool, address);
  });
}

export function claim(settings: Of<"claim">): Promise<Printed> {
  return withAccount(settings, async ({ pool, address, send }) => {
    const ready = (await requestsOf(pool, address)).filter(
      ({ id, finalised }) => finalised && (settings.request?.includes(id) ?? true),
    );
    const unready = settings.request?.find((id) => !ready.some((it) => it.id === id));
    if (unready !== undefined) throw new UserError(`--request: ${unready} is not a finalised request of ${address}`);
    for (const { id } of ready) await send(pool.queue.claim.populateTransaction(id, address));
    const paid = ready.reduce((sum, { amount }) => sum + amount, 0n);
    const { result, words } = await holdingsOf(pool, address);
    return { result: { paid, ...result }, words: [`Claimed ${formatEther(paid)} ETH.`, words].flat() };
  });
}
