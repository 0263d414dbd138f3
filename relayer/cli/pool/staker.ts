import { formatEther, ZeroAddress } from "ethers";
import { UserError } from "../../core/common/errors.js";
import { poolVersion } from "../../io/chain/pool/contracts.js";
import { requestsOf } from "../../services/pool/holdings.js";
import type { Printed } from "../shared/actions.js";
import type { Settings } from "../shared/settings.js";
import { withAccount } from "./account.js";
import type { tables } from "./flags.js";
import { holdingsOf } from "./status.js";

type Of<Name extends keyof typeof tables> = Settings<(typeof tables)[Name]>;

function chosen({ amount, all }: Of<"amount">, held: bigint, unit: string): bigint {
  if ((amount === undefined) !== all) throw new UserError("give one of --amount and --all");
  if (held === 0n || (amount ?? 0n) > held) throw new UserError(`the account holds only ${formatEther(held)} ${unit}`);
  return amount ?? held;
}

export function stake(settings: Of<"stake">): Promise<Printed> {
  const { amount: value, referral = ZeroAddress, to } = settings;
  return withAccount(settings, async ({ pool, address, send }) => {
    const { token } = pool;
    const isLater = (await poolVersion(pool)) > 1;
    if (to !== undefined && !isLater) throw new UserError("--to: the older version of the pool cannot do that");
    if (isLater && (await token.unbookedLoss()) > 0n)
      throw new UserError("the pool takes no deposits until a loss that has been reported is booked");
    const [room, slashed] = [await token.depositRoom(), await token.slashedStake()];
    if (value > room) throw new UserError(`--amount: the pool takes at most ${formatEther(room)} ETH now`);
    if (slashed > 0n)
      console.error(`Validators with ${formatEther(slashed)} ETH are slashed. You share what they lose.`);
    await send(
      to === undefined
        ? token.submit.populateTransaction(referral, { value })
        : token.submitFor.populateTransaction(to, referral, { value }),
    );
    return holdingsOf(pool, to ?? address);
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
      ({ id, finalised, advance }) => (finalised || advance !== undefined) && (settings.request?.includes(id) ?? true),
    );
    const unready = settings.request?.find((id) => !ready.some((it) => it.id === id));
    if (unready !== undefined) throw new UserError(`--request: ${unready} is not a finalised request of ${address}`);
    for (const { id } of ready) await send(pool.queue.claim.populateTransaction(id, address));
    const paid = ready.reduce((sum, { amount, advance }) => sum + (advance ?? amount), 0n);
    const { result, words } = await holdingsOf(pool, address);
    return { result: { paid, ...result }, words: [`Claimed ${formatEther(paid)} ETH.`, words].flat() };
  });
}
