import type { Command } from "commander";
import { UserError } from "../../core/common/errors.js";
import { address, decimal, integer, listOf, text } from "../../core/common/fields.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { feePerBlock, tokens } from "../../io/chain/network/units.js";
import { reading, sending, type Printed } from "../shared/actions.js";
import { toggle, type Settings, type SettingTable } from "../shared/settings.js";
import { positiveTokens } from "../shared/staker-settings.js";

const load = async () => ({
  ...(await import("../../services/operator/fees.js")),
  ...(await import("../../services/operator/membership.js")),
  ...(await import("../../io/chain/network/operator.js")),
  ...(await import("../../services/operator/whitelist.js")),
});

type Services = Awaited<ReturnType<typeof load>>;

const idSetting = { id: { value: "<n>", about: "the operator's id", type: integer(1), flagOnly: true } };

const fee = {
  value: "<tokens>",
  about: "fee for one validator and one year",
  type: decimal(18)
    .refine((perYear) => perYear === 0n || feePerBlock(perYear) > 0n, "is so small that it would become a fee of 0")
    .transform(feePerBlock),
  flagOnly: true,
};

async function show(network: NetworkContracts, id: number, paid?: bigint): Promise<Printed> {
  const { describeOperator, operatorStatus } = await load();
  const operator = await operatorStatus(network, id);
  const payment = paid === undefined ? [] : [`Paid out ${tokens(paid)}.`];
  return { result: { operator, paid }, words: [...payment, ...describeOperator(operator)] };
}

/** Makes `command` one that changes the operator named by `--id` and then shows it. `change` may give a payout. */
function changing<Table extends SettingTable>(
  command: Command,
  table: Table,
  change: (services: Services, account: NetworkAccount, id: number, settings: Settings<Table>) => Promise<unknown>,
): void {
  sending(command, { ...idSetting, ...table }, async (read, open) => {
    const settings = read as Settings<Table> & Settings<typeof idSetting>;
    const account = await open();
    const paid = await change(await load(), account, settings.id, settings);
    return show(account.network, settings.id, typeof paid === "bigint" ? paid : undefined);
  });
}

function registerMembership(operator: Command): void {
  const table = {
    key: { value: "<file>", about: "the node's key file, or a file with its public key", type: text, flagOnly: true },
    fee,
    private: toggle("accept validators from whitelisted accounts only", true),
  };
  sending(operator.command("register").description("Register an operator"), table, async (settings, open) => {
    const { readOperatorPublicKey } = await import("../../io/files/public-keys.js");
    const terms = { key: readOperatorPublicKey(settings.key), fee: settings.fee, isPrivate: settings.private };
    const account = await open();
    return show(account.network, await (await load()).registerOperator(account, terms));
  });
  const status = operator.command("status").description("Show an operator's fee, validators and earnings");
  reading(status, idSetting, ({ id }, network) => show(network, id));
  const remove = operator.command("remove").description("Pay out an operator's earnings and remove it for good");
  changing(remove, {}, (services, account, id) => services.removeOperator(account, id));
}

function registerFees(operator: Command): void {
  const fees = operator.command("fee").description("Change an operator's fee");
  const set = fees.command("set").description("Lower the fee at once, or declare a higher one");
  changing(set, { fee }, (services, account, id, settings) => services.changeFee(account, id, settings.fee));
  const execute = fees.command("execute").description("Apply the declared fee, within its window");
  changing(execute, {}, (services, account, id) => services.executeFee(account, id));
  const cancel = fees.command("cancel").description("Drop the declared fee");
  changing(cancel, {}, (services, account, id) => services.cancelFee(account, id));
}

function registerEarnings(operator: Command): void {
  reading(
    operator.command("earnings").description("Show what an operator can withdraw"),
    idSetting,
    async ({ id }, network) => {
      const { describeEarnings, operatorStatus } = await load();
      const { earnings, debt } = await operatorStatus(network, id);
      return {
        result: { id, earnings, debt },
        words: `Earnings of operator ${id}: ${describeEarnings({ earnings, debt })}`,
      };
    },
  );
  const amount = {
    value: "<tokens>",
    about: "tokens to take; everything if absent",
    type: positiveTokens.optional(),
    flagOnly: true,
  };
  const withdraw = operator.command("withdraw").description("Pay earnings to the operator's owner");
  changing(withdraw, { amount }, (services, account, id, settings) =>
    services.withdrawEarnings(account, id, settings.amount),
  );
}

function registerWhitelist(operator: Command): void {
  const whitelist = operator.command("whitelist").description("Choose who may register validators with an operator");
  for (const [name, about] of [
    ["on", "Make the operator private: only its whitelist may register"],
    ["off", "Make the operator public, and keep its whitelist"],
  ] as const) {
    changing(whitelist.command(name).description(about), {}, (services, account, id) =>
      services.setPrivate(account, id, name === "on"),
    );
  }

  const accounts = {
    address: { value: "<address>", about: "an account", type: listOf(address), repeatable: true, flagOnly: true },
  };
  for (const [name, about] of [
    ["add", "Put accounts on the list"],
    ["remove", "Take accounts off the list"],
  ] as const) {
    changing(whitelist.command(name).description(about), accounts, (services, account, id, settings) =>
      services.changeWhitelist(account, id, name, settings.address),
    );
  }

  const contract = {
    address: { value: "<address>", about: "the whitelisting contract", type: address.optional(), flagOnly: true },
    clear: toggle("go without one", true),
  };
  changing(
    whitelist.command("contract").description("Let a contract approve accounts as well"),
    contract,
    (services, account, id, settings) => {
      if (settings.clear === (settings.address !== undefined)) throw new UserError("give one of --address and --clear");
      return services.setWhitelistingContract(account, id, settings.address);
    },
  );

  const check = whitelist.command("check").description("Say whether accounts may register validators now");
  reading(check, { ...idSetting, ...accounts }, async ({ id, address: addresses }, network) => {
    const { accepts } = await load();
    const answers = [];
    for (const account of addresses) answers.push({ account, accepted: await accepts(network, id, account) });
    const words = answers.map(({ account, accepted }) => `${account}: ${accepted ? "accepted" : "not accepted"}`);
    return { result: { id, accounts: answers }, words };
  });
}

export function register(program: Command): void {
  const operator = program.command("operator").description("Manage an operator's account on the network");
  for (const add of [registerMembership, registerFees, registerEarnings, registerWhitelist]) add(operator);
}
