// Each call gives the token wei that it moved.
import { UserError } from "../../core/common/errors.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { tokens } from "../../io/chain/network/units.js";
import { beyond, depositFor, readBudget, requireCollateral, shortRunwayWarning, type Funding } from "./budget.js";
import type { ClusterName } from "./lookup.js";
import { clusterStatus, lostQuorum } from "./status.js";

export type Withdrawal = { amount: bigint } | { keepDays: number } | "all";

/** Anyone may fund any cluster. Nothing is sent if it already has the runway asked for. */
type Depositor = Pick<NetworkAccount, "network" | "address"> & {
  send: (...order: Parameters<NetworkAccount["send"]>) => Promise<unknown>;
};

export async function deposit(account: Depositor, name: ClusterName, funding: Funding): Promise<bigint> {
  const { network } = account;
  const status = await clusterStatus(network, name);
  const budget = await readBudget(network, name, status);
  const amount = depositFor(budget, funding);
  if (amount === 0n) return amount;
  const warnings = [
    name.owner !== account.address && `The cluster belongs to ${name.owner}, and only they can take the deposit out.`,
    status.state !== "liquidated" && shortRunwayWarning(budget, amount),
  ];
  await account.send({
    purpose: `deposit ${tokens(amount)}`,
    call: await network.contract.fundCluster.populateTransaction(name.owner, name.operatorIds, amount),
    pays: amount,
    warning: joinWarnings(warnings),
  });
  return amount;
}

export async function withdraw(account: NetworkAccount, operatorIds: number[], wanted: Withdrawal): Promise<bigint> {
  const { network } = account;
  const name = { owner: account.address, operatorIds };
  const status = await clusterStatus(network, name);
  const isBilled = status.state !== "liquidated" && status.validators > 0;
  if (wanted === "all" && isBilled) {
    throw new UserError("a cluster with validators must keep its collateral; use --keep-days, or remove them first");
  }
  const budget = isBilled ? await readBudget(network, name, status) : { spare: status.balance, burnRate: 0n };
  const amount = wanted === "all" ? budget.spare : "amount" in wanted ? wanted.amount : beyond(budget, wanted.keepDays);
  if (amount <= 0n) return 0n;
  await account.send({
    purpose: `withdraw ${tokens(amount)}`,
    call: await network.contract.withdrawFromCluster.populateTransaction(operatorIds, amount),
    warning: shortRunwayWarning(budget, -amount),
    hints: { InsufficientBalance: `at most ${tokens(status.withdrawable)} can be taken out now` },
  });
  return amount;
}

export async function reactivate(account: NetworkAccount, operatorIds: number[], funding: Funding): Promise<bigint> {
  const { network } = account;
  const name = { owner: account.address, operatorIds };
  const status = await clusterStatus(network, name);
  const budget = await readBudget(network, name, status);
  const amount = depositFor(budget, funding);
  if (status.state === "liquidated") requireCollateral(name, budget, amount);
  const trouble = lostQuorum(status);
  await account.send({
    purpose: `reactivate the cluster with ${tokens(amount)}`,
    call: await network.contract.reactivateCluster.populateTransaction(operatorIds, amount),
    pays: amount,
    warning: joinWarnings([
      status.validators > 0 && "Its validators will sign again: they are slashed if their keys now run anywhere else.",
      trouble && `The cluster will pay fees, but ${trouble}.`,
      shortRunwayWarning(budget, amount),
    ]),
  });
  return amount;
}

function joinWarnings(warnings: (string | false | undefined)[]): string | undefined {
  return warnings.filter(Boolean).join(" ") || undefined;
}
