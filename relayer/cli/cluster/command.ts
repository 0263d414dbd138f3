import type { Command } from "commander";
import { z } from "zod";
import { UserError } from "../../core/common/errors.js";
import { address, text } from "../../core/common/fields.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { readJson } from "../../io/files/json.js";
import type { Withdrawal } from "../../services/staker/funds.js";
import type { ClusterName } from "../../services/staker/lookup.js";
import { reading, sending, type Printed } from "../shared/actions.js";
import { toggle } from "../shared/settings.js";
import { days, fundingSettings, operatorsSetting, positiveTokens, toFunding } from "../shared/staker-settings.js";
import { registerFileCommands } from "./file-commands.js";

const load = async () => ({
  ...(await import("../../io/chain/network/units.js")),
  ...(await import("../../services/staker/funds.js")),
  ...(await import("../../services/staker/lookup.js")),
  ...(await import("../../services/staker/status.js")),
});

const owner = {
  value: "<address>",
  about: "owner of the cluster; the keystore's account if absent",
  type: address.optional(),
  flagOnly: true,
};

async function afterMoving(
  network: NetworkContracts,
  name: ClusterName,
  verb: string,
  amount: bigint,
): Promise<Printed> {
  const { clusterStatus, describeCluster, tokens } = await load();
  const cluster = await clusterStatus(network, name);
  return { result: { amount, cluster }, words: [`${verb} ${tokens(amount)}.`, ...describeCluster(cluster)] };
}

function addressIn(keystore: string | undefined): string {
  if (keystore === undefined) throw new UserError("--owner: is missing, and there is no --keystore to take it from");
  return readJson(keystore, z.object({ address }), 2 ** 20).address;
}

function registerStatus(cluster: Command): void {
  const command = cluster
    .command("status")
    .description("Show the balance, runway and operators of an owner's clusters");
  const keystore = {
    value: "<file>",
    about: "account whose clusters to show; no password is needed",
    type: text.optional(),
  };
  reading(command, { owner, ...operatorsSetting, keystore }, async (settings, network) => {
    const { clustersOf, clusterStatus, describeCluster } = await load();
    const owner = settings.owner ?? addressIn(settings.keystore);
    const names = settings.operators ? [{ owner, operatorIds: settings.operators }] : await clustersOf(network, owner);
    const clusters = [];
    for (const name of names) clusters.push(await clusterStatus(network, name));
    const nonce = Number(await network.contract.getRegistrationNonce(owner));
    const words = clusters.length > 0 ? clusters.flatMap(describeCluster) : [`${owner} has no cluster.`];
    return {
      result: { owner, nonce, clusters },
      words: [...words, `The owner's next registration nonce is ${nonce}.`],
    };
  });
}

function registerDeposit(cluster: Command): void {
  const command = cluster.command("deposit").description("Add tokens to a cluster, yours or anyone's");
  sending(command, { ...fundingSettings, ...operatorsSetting, owner }, async (settings, open) => {
    const { chooseCluster, deposit } = await load();
    const funding = toFunding(settings);
    if (funding === undefined) throw new UserError("give --amount or --runway-days");
    const account = await open();
    const name = await chooseCluster(account.network, settings.owner ?? account.address, settings.operators);
    return afterMoving(account.network, name, "Deposited", await deposit(account, name, funding));
  });
}

function registerWithdraw(cluster: Command): void {
  const command = cluster.command("withdraw").description("Take tokens out of your cluster");
  const table = {
    amount: { value: "<tokens>", about: "tokens to take", type: positiveTokens.optional(), flagOnly: true },
    keepDays: { value: "<days>", about: "take all but this much runway", type: days.optional(), flagOnly: true },
    all: toggle("take everything from a cluster that is empty or liquidated", true),
    ...operatorsSetting,
  };
  sending(command, table, async ({ amount, keepDays, all, operators }, open) => {
    const { chooseCluster, withdraw } = await load();
    const choices: (Withdrawal | false)[] = [
      amount !== undefined && { amount },
      keepDays !== undefined && { keepDays },
      all && "all",
    ];
    const [wanted, another] = choices.filter((choice) => choice !== false);
    if (wanted === undefined || another) throw new UserError("give one of --amount, --keep-days and --all");
    const account = await open();
    const name = await chooseCluster(account.network, account.address, operators);
    return afterMoving(account.network, name, "Withdrew", await withdraw(account, name.operatorIds, wanted));
  });
}

function registerReactivate(cluster: Command): void {
  const command = cluster.command("reactivate").description("Fund and restart your liquidated cluster");
  sending(command, { ...fundingSettings, ...operatorsSetting }, async (settings, open) => {
    const { chooseCluster, reactivate } = await load();
    const funding = toFunding(settings) ?? { amount: 0n };
    const account = await open();
    const name = await chooseCluster(account.network, account.address, settings.operators);
    return afterMoving(account.network, name, "Reactivated with", await reactivate(account, name.operatorIds, funding));
  });
}

export function register(program: Command): void {
  const cluster = program.command("cluster").description("Watch and fund clusters, and handle Charon's cluster files");
  for (const add of [registerStatus, registerDeposit, registerWithdraw, registerReactivate, registerFileCommands])
    add(cluster);
}
