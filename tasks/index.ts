// The tasks' names and options. Actions load when called, since they need the bindings that a build makes.
import { emptyTask, task } from "hardhat/config";
import { ArgumentType } from "hardhat/types/arguments";
import type { NewTaskDefinitionBuilder } from "hardhat/types/tasks";
import { afterBuild } from "./fresh-build.js";

const option = (name: string, description: string) =>
  ({ name, description, type: ArgumentType.STRING_WITHOUT_DEFAULT, defaultValue: undefined }) as const;

const yes = { name: "yes", description: "Go ahead where it would ask first" };

function reading(id: string | string[], description: string): NewTaskDefinitionBuilder {
  return task(id, description)
    .addOption(option("deployment", "Address record; deployments/<network>/addresses.json if absent"))
    .addOption(option("executionUrl", "Execution node; that of the Hardhat network if absent"))
    .addFlag({ name: "json", description: "Print the result as JSON" });
}

function sending(id: string | string[], description: string): NewTaskDefinitionBuilder {
  return reading(id, description)
    .addOption(option("keystore", "Encrypted Ethereum account that signs transactions"))
    .addOption(option("passwordFile", "Password of the keystore; asked for if absent"))
    .addOption(option("maxGasPrice", "Most to pay for a unit of gas, in gwei; 200 if absent"));
}

function changing(name: string, description: string, group = "governance"): NewTaskDefinitionBuilder {
  return sending([group, name], description)
    .addOption(option("safe", "Write a Safe Transaction Builder file here, and send nothing"))
    .addOption(option("operation", "Write a timelock operation here, and send nothing"))
    .addFlag({ name: "dryRun", description: "Show and simulate the change, and stop there" })
    .addFlag(yes);
}

const operationFile = { name: "file", description: "What --operation wrote" };

const members = { name: "members", description: "Each as operator-id:signing-address" };
const quorum = option("quorum", "Signatures needed; more than two thirds if absent");
const oracle = (name: keyof typeof import("./actions/oracle.js")) => async () => ({
  default: (await import("./actions/oracle.js"))[name],
});

const oracleTasks = [
  emptyTask("oracle", "Deploy and govern the oracle and the rewards distributor"),
  sending(["oracle", "deploy"], "Deploy both, and add them to the address record")
    .addVariadicArgument(members)
    .addOption(quorum)
    .addOption(option("delay", "Time in which a root can be vetoed, such as `2 days`; it can never be changed"))
    .addOption(option("guardian", "Account that may veto a root"))
    .setAction(afterBuild(oracle("deploy"))),
  reading(["oracle", "show"], "Show the members, the funds and the roots").setAction(oracle("show")),
  changing("set-members", "Replace the members", "oracle")
    .addVariadicArgument(members)
    .addOption(quorum)
    .setAction(oracle("configure")),
  changing("set-quorum", "Change how many members must sign", "oracle")
    .addPositionalArgument({ name: "quorum", description: "More than half of them" })
    .setAction(oracle("configure")),
  changing("set-guardian", "Name another guardian", "oracle")
    .addPositionalArgument({ name: "guardian", description: "Its address" })
    .setAction(oracle("setGuardian")),
  changing("fund", "Send tokens to the distributor", "oracle")
    .addPositionalArgument({ name: "amount", description: "In tokens" })
    .addOption(option("from", "Who pays, such as a Safe; the keystore's account if absent"))
    .setAction(oracle("fund")),
  changing("withdraw-surplus", "Take back the tokens that no root allocates", "oracle")
    .addPositionalArgument({ name: "to", description: "Their recipient" })
    .setAction(oracle("withdrawSurplus")),
  changing("veto", "As the guardian, discard the pending root", "oracle")
    .addPositionalArgument({ name: "root", description: "As `oracle show` gives it" })
    .setAction(oracle("veto")),
];

const pool = (name: keyof typeof import("./actions/pool.js")) => async () => ({
  default: (await import("./actions/pool.js"))[name],
});
const argument = (name: string, description: string) => ({ name, description });
const [fee, targetShare] = [
  option("fee", "Percent of its validators' rewards for their operators"),
  option("targetShare", "Percent of all validators"),
];
const limit = option("limit", "How many of its keys the pool may use");
const poolChange = (name: string, description: string): NewTaskDefinitionBuilder =>
  changing(name, description, "pool").addOption(
    option("from", "Who makes the call, for --safe; the network's owner if absent"),
  );
const roleChange = (name: "grant" | "revoke", description: string) =>
  poolChange(name, description)
    .addPositionalArgument(argument("role", "governance, maintainer, pause or unpause"))
    .addPositionalArgument(argument("account", "Its address"))
    .setAction(pool(name));

const poolTasks = [
  emptyTask("pool", "Deploy and govern the staking pool"),
  sending(["pool", "deploy"], "Deploy it, and add it to the address record")
    .addOption(option("parameters", "Parameter file; deployments/<network>/pool.yaml if absent"))
    .setAction(afterBuild(pool("deploy"))),
  reading(["pool", "show"], "Show its parameters, modules and balance among operators").setAction(pool("show")),
  poolChange("set", "Change a parameter")
    .addPositionalArgument(argument("parameter", "As `pool show` names it"))
    .addVariadicArgument(argument("value", "In the unit that `pool show` gives"))
    .setAction(pool("set")),
  roleChange("grant", "Give an account a role"),
  roleChange("revoke", "Take a role away"),
  poolChange("pause", "Stop submissions, requests and staking").setAction(pool("pause")),
  poolChange("unpause", "Start them again").setAction(pool("unpause")),
  poolChange("add-module", "Add a staking module")
    .addPositionalArgument(argument("name", "Its name"))
    .addPositionalArgument(argument("kind", "curated or distributed"))
    .addOption(fee)
    .addOption(targetShare)
    .setAction(afterBuild(pool("addModule"))),
  poolChange("set-module", "Change a module's terms")
    .addPositionalArgument(argument("module", "Its number"))
    .addOption(fee)
    .addOption(targetShare)
    .setAction(pool("setModule")),
  poolChange("add-operator", "Add an operator to a module")
    .addPositionalArgument(argument("module", "The module's number"))
    .addPositionalArgument(argument("name", "The operator's name"))
    .addPositionalArgument(argument("rewardAddress", "Which is paid, and supplies the keys"))
    .addOption(limit)
    .addOption(option("committee", "In a distributed module: its operators on the network"))
    .setAction(pool("addOperator")),
  poolChange("set-operator", "Activate, jail or eject an operator, or change its limit")
    .addPositionalArgument(argument("operator", "Its number"))
    .addOption(option("status", "active, jailed or ejected"))
    .addOption(limit)
    .setAction(pool("setOperator")),
  poolChange("fund", "Send the registry tokens for its clusters")
    .addPositionalArgument(argument("amount", "In tokens"))
    .setAction(pool("fund")),
  sending(["pool", "deploy-rate-feed"], "Deploy a contract that sends wbrETH's worth over a bridge").setAction(
    afterBuild(async () => ({ default: (await import("./actions/rate-feed.js")).deploy })),
  ),
  poolChange("set-bridge", "Point a rate feed at a bridge")
    .addPositionalArgument(argument("feed", "The rate feed"))
    .addPositionalArgument(argument("sender", "The bridge's contract on this chain; the zero address to stop"))
    .addPositionalArgument(argument("receiver", "The RateReceiver on the other chain"))
    .addOption(option("deliveryGas", "For the call on the other chain; 200000 if absent"))
    .setAction(async () => ({ default: (await import("./actions/rate-feed.js")).setBridge })),
];

export const tasks = [
  ...oracleTasks,
  ...poolTasks,
  sending("deploy", "Deploy the network, or finish a deployment that was cut off")
    .addOption(option("parameters", "Parameter file; deployments/<network>/parameters.yaml if absent"))
    .setAction(afterBuild(() => import("./actions/deploy.js"))),
  emptyTask("governance", "Show and change the network's parameters, owner and code"),
  reading(["governance", "show"], "Show every parameter, who holds each power, and the earnings").setAction(
    () => import("./actions/show.js"),
  ),
  changing("set", "Change a parameter")
    .addPositionalArgument({ name: "parameter", description: "As `governance show` names it" })
    .addVariadicArgument({ name: "value", description: "In the unit that `governance show` gives" })
    .setAction(() => import("./actions/set.js")),
  changing("withdraw-earnings", "Pay out the network's earnings")
    .addOption(option("amount", "Tokens; everything if absent"))
    .addOption(option("to", "Recipient; needed when the timelock is the owner"))
    .setAction(() => import("./actions/withdraw-earnings.js")),
  changing("cover-shortfall", "Pay what dry clusters have left the network short of")
    .addOption(option("from", "Who pays, such as a Safe; the keystore's account if absent"))
    .setAction(() => import("./actions/cover-shortfall.js")),
  changing("transfer-ownership", "Offer every contract to another account, which must then accept them")
    .addPositionalArgument({ name: "to", description: "An address, or `timelock`" })
    .setAction(() => import("./actions/transfer-ownership.js")),
  changing("accept-ownership", "Take up an offer of ownership").setAction(
    () => import("./actions/accept-ownership.js"),
  ),
  changing("upgrade", "Deploy this checkout's code and point the proxy at it")
    .addOption(option("implementation", "Use this code, which is deployed already"))
    .setAction(afterBuild(() => import("./actions/upgrade.js"))),
  sending(["governance", "schedule"], "Start a timelock operation's delay")
    .addPositionalArgument(operationFile)
    .addFlag(yes)
    .setAction(() => import("./actions/schedule.js")),
  sending(["governance", "execute"], "Carry out a timelock operation whose delay has passed")
    .addPositionalArgument(operationFile)
    .addFlag(yes)
    .setAction(() => import("./actions/execute.js")),
  sending(["governance", "cancel"], "Drop a timelock operation that is waiting")
    .addPositionalArgument({ ...operationFile, description: "What --operation wrote, or the operation's id" })
    .setAction(() => import("./actions/cancel.js")),
].map((builder) => builder.build());
