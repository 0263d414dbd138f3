import { ZeroAddress } from "ethers";
import { flagName } from "../../relayer/cli/shared/settings.js";
import { tokens } from "../../relayer/io/chain/network/units.js";
import { action } from "../context.js";
import { holdersOf } from "../holders.js";
import { implementationOf } from "../implementation.js";
import { timelockOf } from "../operation.js";
import { inTime, NAMES, PARAMETERS } from "../parameters.js";

export default action(async (context) => {
  const network = await context.network();
  const { contract, deployment } = network;
  const values = await Promise.all(NAMES.map(async (name) => [name, await PARAMETERS[name].read(contract)] as const));
  const { writtenOff, operatorDebt, uncovered } = await contract.getShortfallTotals();
  const result = {
    parameters: Object.fromEntries(values),
    owner: await contract.owner(),
    pendingOwner: await contract.pendingOwner(),
    holders: await holdersOf(network),
    timelockDelay: await timelockOf(network).getMinDelay(),
    implementation: await implementationOf(network),
    validators: await contract.getNetworkValidatorsCount(),
    earnings: await contract.getNetworkEarnings(),
    shortfalls: { writtenOff, operatorDebt, uncovered },
  };
  const nameOf = (power: string, account: string): string => {
    if (account === ZeroAddress) return power === "timelock executor" ? "anyone" : "nobody";
    return account === deployment.timelock ? "the timelock" : account;
  };
  const rows: [string, string][] = [
    ...values.map(([name, value]): [string, string] => [flagName(name), PARAMETERS[name].inWords(value)]),
    ["Owner", `${result.owner}${result.owner === deployment.timelock ? " (the timelock)" : ""}`],
    ["Offered to", result.pendingOwner === ZeroAddress ? "nobody" : result.pendingOwner],
    ["Timelock's delay", inTime(result.timelockDelay)],
    ["Implementation", result.implementation],
    ["Validators billed", String(result.validators)],
    ["Earnings", tokens(result.earnings)],
    ["Shortfalls written off", tokens(writtenOff)],
    ["Held back for operators' debts", tokens(operatorDebt)],
    ["Not covered", tokens(uncovered)],
    ...Object.entries(result.holders).map(([power, holders]): [string, string] => [
      power,
      holders.map((it) => nameOf(power, it)).join(", ") || "nobody",
    ]),
  ];
  return { result, words: rows.map(([name, value]) => `${name.padEnd(32)}${value}`) };
});
