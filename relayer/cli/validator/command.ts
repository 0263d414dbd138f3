import type { Command } from "commander";
import { toHex } from "../../core/common/bytes.js";
import { required, UserError } from "../../core/common/errors.js";
import { address, hexBytes, listOf, text } from "../../core/common/fields.js";
import { readJson } from "../../io/files/json.js";
import type { KeysharesFile } from "../../services/staker/check-keyshares.js";
import { printing, reading, sending } from "../shared/actions.js";
import { toggle } from "../shared/settings.js";
import { fundingSettings, operatorsSetting, toFunding } from "../shared/staker-settings.js";
import { replaceSettings } from "./flags.js";

const load = async () => ({
  ...(await import("../../io/chain/network/units.js")),
  ...(await import("../../io/files/public-keys.js")),
  ...(await import("../../services/staker/register.js")),
  ...(await import("../../services/staker/status.js")),
  ...(await import("../../services/staker/validators.js")),
});

async function readKeyshares(command: Command): Promise<KeysharesFile> {
  const { keysharesSchema } = await import("../../core/keys/keyshares.js");
  const name = required(command.args[0], "file");
  return { name, shares: readJson(name, keysharesSchema) };
}

function earlier({ length }: readonly string[]): string[] {
  return length > 0
    ? [`Registered from this file before: ${length}. An --amount went with those, and is not paid again.`]
    : [];
}

function registerCheck(validator: Command): void {
  const command = validator
    .command("check <keyshares>")
    .description("Check a keyshares file against the chain; sends nothing");
  reading(command, fundingSettings, async (settings, network) => {
    const { planRegistration, tokens } = await load();
    const funding = toFunding(settings) ?? { runwayDays: 30 };
    const { summary, batches, warning } = await planRegistration(network, await readKeyshares(command), funding);
    const words = [
      `The owner, nonces and operators agree with the chain. Validators for ${summary.owner} to register: ${summary.validators.length}.`,
      ...earlier(summary.alreadyRegistered),
      `Transactions: ${batches.length}. Deposit: ${tokens(summary.deposit)}${"runwayDays" in funding ? `, for ${funding.runwayDays} days` : ""}.`,
    ];
    return { result: { ...summary, batches: batches.length, warning }, words: words.concat(warning ?? []) };
  });
}

function registerRegister(validator: Command): void {
  const command = validator
    .command("register <keyshares>")
    .description("Register the validators of a keyshares file and fund their cluster");
  sending(command, fundingSettings, async (settings, open) => {
    const { clusterStatus, describeCluster, registerValidators, tokens } = await load();
    const [funding, file] = [toFunding(settings) ?? { amount: 0n }, await readKeyshares(command)];
    const account = await open();
    const summary = await registerValidators(account, file, funding);
    const clusters = await Promise.all(
      summary.clusters.map((operatorIds) => clusterStatus(account.network, { owner: summary.owner, operatorIds })),
    );
    const words = [
      `Validators registered: ${summary.validators.length}. Deposited ${tokens(summary.deposit)}.`,
      ...earlier(summary.alreadyRegistered),
      ...clusters.flatMap(describeCluster),
    ];
    return { result: { ...summary, clusters }, words };
  });
}

const ACTIONS = {
  exit: {
    about: "Ask the operators to exit validators from the beacon chain",
    service: "exitValidators",
    done: "Exits requested",
    next: "Fees go on until you remove them: do that once their stake is paid out, as sync duties can outlast an exit.",
  },
  remove: {
    about: "Take validators off the network and stop their fees; this does not exit them",
    service: "removeValidators",
    done: "Validators removed",
    next: "Before a key runs elsewhere, wait until the beacon chain has shown it silent for two whole epochs.",
  },
} as const;

function registerAction(validator: Command, name: keyof typeof ACTIONS): void {
  const { about, service, done, next } = ACTIONS[name];
  const table = {
    key: {
      value: "<hex>",
      about: "public key of a validator",
      type: listOf(hexBytes(48)).optional(),
      repeatable: true,
      flagOnly: true,
    },
    file: {
      value: "<file>",
      about: "keyshares file, or public keys one to a line",
      type: text.optional(),
      flagOnly: true,
    },
    ...operatorsSetting,
    skipMissing: toggle("pass over keys that are not registered", true),
  };
  sending(
    validator.command(name).description(about),
    table,
    async ({ key = [], file, operators, skipMissing }, open) => {
      const services = await load();
      const publicKeys = [...key.map(toHex), ...(file === undefined ? [] : services.readValidatorKeys(file))];
      if (publicKeys.length === 0) throw new UserError("name the validators with --key or --file");
      const result = await services[service](await open(), { publicKeys, operatorIds: operators, skipMissing });
      const skipped = result.skipped.map((publicKey) => `Skipped, as it is not registered: ${publicKey}`);
      return { result, words: [...skipped, `${done}: ${result.validators.length}. ${next}`] };
    },
  );
}

function registerFeeRecipient(validator: Command): void {
  const command = validator.command("fee-recipient").description("Choose where all your validators' block rewards go");
  const table = { address: { value: "<address>", about: "the recipient", type: address, flagOnly: true } };
  sending(command, table, async ({ address: feeRecipient }, open) => {
    await (await load()).setFeeRecipient(await open(), feeRecipient);
    return { result: { feeRecipient }, words: `Block rewards now go to ${feeRecipient}.` };
  });
}

export function register(program: Command): void {
  const validator = program.command("validator").description("Register, exit and remove validators");
  registerCheck(validator);
  registerRegister(validator);
  registerAction(validator, "exit");
  registerAction(validator, "remove");
  registerFeeRecipient(validator);
  const replace = validator
    .command("replace-operator")
    .description("Move validators and their funds to other operators");
  printing(replace, replaceSettings, async (settings) =>
    (await import("./replace-operator.js")).replaceOperator(settings),
  );
}
