// A fee here is token wei for each validator and block.
import { UserError } from "../../core/common/errors.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { describeEarnings, operatorStatus } from "../../io/chain/network/operator.js";
import { tokensReceived } from "../../io/chain/network/token.js";
import { tokens, UNIT, yearly } from "../../io/chain/network/units.js";

export const ZERO_FEE_WARNING = "A fee of 0 can never be raised.";

/** A cut applies at once. A rise is only declared, and `executeFee` applies it once its window opens. */
export async function changeFee(account: NetworkAccount, id: number, wanted: bigint): Promise<void> {
  const { contract } = account.network;
  const { fee: current } = await operatorStatus(account.network, id);
  if (wanted < current) {
    await account.send({
      purpose: `lower the fee of operator ${id} to ${yearly(wanted)}`,
      call: await contract.reduceOperatorFee.populateTransaction(id, wanted),
      warning: wanted === 0n ? ZERO_FEE_WARNING : undefined,
    });
    return;
  }
  const [limit, maximum] = await Promise.all([
    contract.getOperatorFeeIncreaseLimit(),
    contract.getMaximumOperatorFee(),
  ]);
  const highest = (((current / UNIT) * (10_000n + limit)) / 10_000n) * UNIT;
  // Both fees were rounded from yearly ones, which can put a rise of exactly the limit just over it.
  const fee = highest > current && wanted > highest && wanted - highest <= 2n * UNIT ? highest : wanted;
  await account.send({
    purpose: `declare a fee of ${yearly(fee)} for operator ${id}`,
    call: await contract.declareOperatorFee.populateTransaction(id, fee),
    hints: {
      FeeExceedsIncreaseLimit: `the most it can rise to now is ${yearly(highest)}`,
      FeeTooHigh: `that is ${yearly(maximum)}`,
    },
  });
}

export async function executeFee(account: NetworkAccount, id: number): Promise<void> {
  const { declaredFee } = await operatorStatus(account.network, id);
  await account.send({
    purpose: `execute the declared fee of operator ${id}`,
    call: await account.network.contract.executeOperatorFee.populateTransaction(id),
    hints: declaredFee
      ? { ApprovalNotWithinTimeframe: `it runs from ${declaredFee.from} to ${declaredFee.until}` }
      : {},
  });
}

export async function cancelFee(account: NetworkAccount, id: number): Promise<void> {
  await account.send({
    purpose: `cancel the declared fee of operator ${id}`,
    call: await account.network.contract.cancelDeclaredOperatorFee.populateTransaction(id),
  });
}

/** Everything, if no amount is given. Gives what was paid. */
export async function withdrawEarnings(account: NetworkAccount, id: number, amount?: bigint): Promise<bigint> {
  const { contract, deployment } = account.network;
  // The contract takes 0 to mean everything.
  if (amount === 0n) throw new UserError("the amount to withdraw must be more than 0");
  const status = await operatorStatus(account.network, id);
  const receipt = await account.send({
    purpose: `withdraw ${amount === undefined ? "all earnings" : tokens(amount)} from operator ${id}`,
    call: await contract.withdrawOperatorEarnings.populateTransaction(id, amount ?? 0n),
    hints: { InsufficientBalance: `its earnings are ${describeEarnings(status)}` },
  });
  return tokensReceived(receipt, deployment.token, account.address);
}
