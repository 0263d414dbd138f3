import { join } from "node:path";
import type { Command } from "commander";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { decimal, integer, port, text } from "../../core/common/fields.js";
import type { Policy } from "../../services/liquidator/policy.js";
import { chainSettings, gasSettings, logSettings, walletSettings } from "../shared/common-settings.js";
import { defineSettings, toggle, type Settings, type SettingTable } from "../shared/settings.js";
import { shutdownSignal } from "../shared/signals.js";

const table = {
  ...chainSettings,
  ...walletSettings,
  keystore: {
    ...walletSettings.keystore,
    about: "encrypted account for this bot alone; a dry run needs none",
    type: text.optional(),
  },
  dataDir: {
    value: "<dir>",
    about: "folder for its copy of the registry",
    type: text,
    default: "braid-data/liquidator",
  },
  ...gasSettings,
  tokenPrice: {
    value: "<eth>",
    about: "worth of one token; with it, no liquidation is sent at a loss",
    type: decimal(18).optional(),
  },
  minProfit: { value: "<eth>", about: "least reward after gas; needs --token-price", type: decimal(18).optional() },
  settleDry: toggle("also liquidate clusters that have run dry and pay nothing"),
  dryRun: toggle("log what would be liquidated and send nothing"),
  pollIntervalMs: {
    value: "<ms>",
    about: "pause between looks for a new block",
    type: integer(10, 600_000),
    default: "1000",
  },
  metricsPort: { value: "<port>", about: "serve /metrics and /health here", type: port.optional() },
  metricsHost: { value: "<host>", about: "address to serve them on", type: text, default: "127.0.0.1" },
  ...logSettings,
} satisfies SettingTable;

function toPolicy({ dryRun, settleDry, tokenPrice, minProfit }: Settings<typeof table>): Policy {
  if (tokenPrice !== undefined) return { dryRun, settleDry, profit: { tokenPrice, minimum: minProfit ?? 0n } };
  if (minProfit !== undefined) throw new UserError("--min-profit: needs --token-price, to weigh a reward against gas");
  return { dryRun, settleDry };
}

async function run(settings: Settings<typeof table>): Promise<void> {
  const { keystore, dataDir, metricsPort, pollIntervalMs, maxGasPrice: maxFeePerGas } = settings;
  const policy = toPolicy(settings);
  if (keystore === undefined && !policy.dryRun)
    throw new UserError("--keystore: is missing, and only --dry-run does without");
  const { Wallet } = await import("ethers");
  const { createLogger } = await import("../../core/common/log.js");
  const { Liquidator } = await import("../../services/liquidator/liquidator.js");
  const { Registry } = await import("../../io/registry/registry.js");
  const { lockFolder } = await import("../../io/store/lock.js");
  const { openChain } = await import("../shared/chain.js");
  const { openWallet } = await import("../shared/wallet.js");

  const log = createLogger(settings.logLevel);
  const cleanUp: (() => unknown)[] = [];
  try {
    const { deployment, provider } = openChain(settings, log);
    cleanUp.push(() => provider.destroy());
    const wallet = keystore === undefined ? Wallet.createRandom() : await openWallet(keystore, settings.passwordFile);
    cleanUp.push(lockFolder(dataDir));
    const registry = Registry.open(join(dataDir, "registry.sqlite"), deployment);
    cleanUp.push(() => registry.close());
    const liquidator = new Liquidator({
      deployment,
      registry,
      provider,
      wallet,
      policy,
      maxFeePerGas,
      pollIntervalMs,
      clock,
      log,
    });
    if (metricsPort !== undefined) {
      const { serveMetrics } = await import("../../services/liquidator/server.js");
      const server = await serveMetrics(liquidator, settings.metricsHost, metricsPort);
      cleanUp.push(() => server.close());
      log.info({ url: `${server.listeningOrigin}/metrics` }, "serving metrics");
    }
    await liquidator.run(shutdownSignal());
    log.info("liquidator stopped");
  } finally {
    for (const step of cleanUp.reverse()) await step();
  }
}

export function register(program: Command): void {
  const command = program.command("liquidator").description("Liquidate clusters that fall below their collateral");
  const settings = defineSettings(command, table);
  command.action(async () => run(await settings()));
}
