// The wiring that the commands which print a result share.
import type { Command } from "commander";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { chainSettings, gasSettings, outputSettings, walletSettings } from "./common-settings.js";
import { confirmAtTerminal } from "./confirm.js";
import { printResult } from "./output.js";
import { defineSettings, toggle, type Settings, type SettingTable } from "./settings.js";

export interface Printed {
  result: object;
  words: string | string[];
}

/** Makes `command` one that needs no network, or finds its own way to it. */
export function printing<Table extends SettingTable>(
  command: Command,
  table: Table,
  run: (settings: Settings<Table>) => Promise<Printed>,
): void {
  const read = defineSettings(command, { ...table, ...outputSettings });
  command.action(async () => {
    const settings = (await read()) as Settings<Table> & Settings<typeof outputSettings>;
    const { result, words } = await run(settings);
    printResult(settings.json, result, words);
  });
}

const readSettings = { ...chainSettings, ...outputSettings };
const sendSettings = {
  ...walletSettings,
  ...gasSettings,
  yes: toggle("go ahead where it would ask first", true),
  ...readSettings,
};

async function onNetwork(
  settings: Settings<typeof readSettings>,
  run: (network: NetworkContracts) => Promise<Printed>,
): Promise<void> {
  const { isError } = await import("ethers");
  const { connectNetwork } = await import("../../io/chain/network/network.js");
  const { createLogger } = await import("../../core/common/log.js");
  const { openChain } = await import("./chain.js");
  // An error gives each endpoint's reason, so nothing is lost by keeping their log off the terminal.
  const { deployment, provider } = openChain(settings, createLogger("silent"));
  try {
    const { result, words } = await run(await connectNetwork(provider, deployment));
    printResult(settings.json, result, words);
  } catch (error) {
    if (!isError(error, "CALL_EXCEPTION") && !isError(error, "BAD_DATA")) throw error;
    throw new UserError(`the network at ${deployment.network} could not be read: ${error.shortMessage}`, {
      cause: error,
    });
  } finally {
    provider.destroy();
  }
}

async function openAccount(
  network: NetworkContracts,
  settings: Settings<typeof sendSettings>,
): Promise<NetworkAccount> {
  const { NetworkAccount } = await import("../../io/chain/network/account.js");
  const { createLogger } = await import("../../core/common/log.js");
  const { openWallet } = await import("./wallet.js");
  return new NetworkAccount({
    network,
    wallet: await openWallet(settings.keystore, settings.passwordFile),
    clock,
    log: createLogger("warn"),
    maxFeePerGas: settings.maxGasPrice,
    confirm: settings.yes ? undefined : confirmAtTerminal,
    onSent: (purpose, hash) => console.error(`Sent ${hash} to ${purpose}`),
  });
}

/** Makes `command` one that reads the network. */
export function reading<Table extends SettingTable>(
  command: Command,
  table: Table,
  run: (settings: Settings<Table>, network: NetworkContracts) => Promise<Printed>,
): void {
  const read = defineSettings(command, { ...table, ...readSettings });
  command.action(async () => {
    const settings = (await read()) as Settings<Table> & Settings<typeof readSettings>;
    await onNetwork(settings, (network) => run(settings, network));
  });
}

/** Makes `command` one that sends transactions. `run` opens the account, and so asks for its password, when ready. */
export function sending<Table extends SettingTable>(
  command: Command,
  table: Table,
  run: (settings: Settings<Table>, open: () => Promise<NetworkAccount>) => Promise<Printed>,
): void {
  const read = defineSettings(command, { ...table, ...sendSettings });
  command.action(async () => {
    const settings = (await read()) as Settings<Table> & Settings<typeof sendSettings>;
    await onNetwork(settings, async (network) => {
      let account: NetworkAccount | undefined;
      const { result, words } = await run(settings, async () => (account ??= await openAccount(network, settings)));
      return { result: { ...result, transactions: account?.transactions ?? [] }, words };
    });
  });
}
