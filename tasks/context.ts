import { join } from "node:path";
import type { Wallet } from "ethers";
import { HardhatPluginError } from "hardhat/plugins";
import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";
import { createProgram } from "../relayer/cli/program.js";
import type { Printed } from "../relayer/cli/shared/actions.js";
import { chainSettings, gasSettings, walletSettings } from "../relayer/cli/shared/common-settings.js";
import { printResult } from "../relayer/cli/shared/output.js";
import { readSettings, type Settings } from "../relayer/cli/shared/settings.js";
import { openWallet } from "../relayer/cli/shared/wallet.js";
import { systemClock as clock } from "../relayer/core/common/clock.js";
import { UserError } from "../relayer/core/common/errors.js";
import { text } from "../relayer/core/common/fields.js";
import { createLogger } from "../relayer/core/common/log.js";
import { deploymentSchema } from "../relayer/io/chain/deployment.js";
import { ExecutionProvider } from "../relayer/io/chain/execution/provider.js";
import { decodeWith } from "../relayer/io/chain/execution/revert.js";
import { TransactionSender } from "../relayer/io/chain/execution/sender.js";
import { explainRevert } from "../relayer/io/chain/network/explain.js";
import { connectNetwork, type NetworkContracts } from "../relayer/io/chain/network/network.js";
import { readJson } from "../relayer/io/files/json.js";
import { BraidTimelock__factory } from "../typechain/index.js";
import type { Flags } from "./flags.js";

const table = {
  deployment: { ...chainSettings.deployment, type: text.optional() },
  executionUrl: { ...chainSettings.executionUrl, type: chainSettings.executionUrl.type.optional() },
  keystore: { ...walletSettings.keystore, type: text.optional() },
  passwordFile: walletSettings.passwordFile,
  ...gasSettings,
};

const decodeTimelock = decodeWith(BraidTimelock__factory.createInterface());

/** A task's settings, and its way to the chain. Settings fall back on `BRAID_*` variables and `BRAID_CONFIG`. */
export class Context {
  private provider: ExecutionProvider | undefined;
  private opened: Promise<Wallet> | undefined;

  constructor(
    readonly hre: HardhatRuntimeEnvironment,
    readonly flags: Flags,
    private readonly settings: Settings<typeof table>,
  ) {}

  get deploymentFile(): string {
    return this.settings.deployment ?? this.fileOfNetwork("addresses.json", "--deployment");
  }

  fileOfNetwork(name: string, flag: string): string {
    const { network } = this.hre.globalOptions;
    if (!network) throw new UserError(`give --network, which names a folder in deployments/, or ${flag}`);
    return join(this.hre.config.paths.root, "deployments", network, name);
  }

  async connect(chainId: number): Promise<ExecutionProvider> {
    const configured = this.hre.config.networks[this.hre.globalOptions.network];
    const urls = this.settings.executionUrl ?? (configured?.type === "http" && [await configured.url.getUrl()]);
    if (!urls) throw new UserError("--execution-url: is missing");
    return (this.provider ??= new ExecutionProvider({ urls, chainId, clock, log: createLogger("silent") }));
  }

  async network(): Promise<NetworkContracts> {
    const deployment = readJson(this.deploymentFile, deploymentSchema, 2 ** 20);
    return connectNetwork(await this.connect(deployment.chainId), deployment);
  }

  wallet(): Promise<Wallet> {
    const { keystore, passwordFile } = this.settings;
    if (keystore === undefined) throw new UserError("--keystore: is missing, and is needed to send a transaction");
    return (this.opened ??= openWallet(keystore, passwordFile));
  }

  async sender(provider: ExecutionProvider): Promise<TransactionSender> {
    return new TransactionSender({
      provider,
      wallet: await this.wallet(),
      maxFeePerGas: this.settings.maxGasPrice,
      decodeRevert: (data) => explainRevert(data) ?? decodeTimelock(data),
      clock,
      log: createLogger("warn"),
    });
  }

  /** Progress, which must not mix with a result in JSON. */
  say(line: string): void {
    (this.flags.json ? process.stderr : process.stdout).write(`${line}\n`);
  }

  close(): void {
    this.provider?.destroy();
  }
}

/** Makes a Hardhat action that prints its result and returns it. */
export function action(run: (context: Context) => Promise<Printed>) {
  return async (flags: Flags, hre: HardhatRuntimeEnvironment): Promise<object> => {
    let context: Context | undefined;
    try {
      // A settings file may hold any command's settings, and this makes their names known.
      createProgram();
      context = new Context(hre, flags, await readSettings(table, flags));
      const { result, words } = await run(context);
      printResult(flags.json === true, result, words);
      return result;
    } catch (error) {
      throw error instanceof UserError ? new HardhatPluginError("braid", error.message, error) : error;
    } finally {
      context?.close();
    }
  };
}
