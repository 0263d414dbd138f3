import { once } from "node:events";
import type { Command } from "commander";
import { systemClock } from "../../core/common/clock.js";
import { text } from "../../core/common/fields.js";
import { DEFAULT_TIMING } from "../../io/p2p/timing.js";
import { logSettings, outputSettings } from "../shared/common-settings.js";
import { printResult } from "../shared/output.js";
import { discoverySettings } from "../shared/p2p-settings.js";
import { defineSettings } from "../shared/settings.js";
import { shutdownSignal } from "../shared/signals.js";

export function register(program: Command): void {
  const command = program.command("boot-node").description("Help nodes find each other; it relays and signs nothing");
  const settings = defineSettings(command, {
    networkKey: { value: "<file>", about: "the boot node's identity; created if it does not exist", type: text },
    ...discoverySettings,
    ...logSettings,
    ...outputSettings,
  });
  command.action(async () => {
    const { networkKey, p2pHost, discoveryPort, bootNode, advertiseIp, logLevel, json } = await settings();
    const signal = shutdownSignal();
    const { createLogger } = await import("../../core/common/log.js");
    const { Discovery } = await import("../../io/p2p/discovery/discovery.js");
    const { loadNetworkKey } = await import("../../io/p2p/identity.js");

    const discovery = await Discovery.start({
      privateKey: await loadNetworkKey(networkKey),
      host: p2pHost,
      port: discoveryPort,
      bootNodes: bootNode,
      advertiseIp,
      lookupMs: DEFAULT_TIMING.lookupMs,
      clock: systemClock,
      log: createLogger(logLevel),
    });
    const { enr } = discovery;
    printResult(json, { enr }, ["The boot node is running. Start other nodes with:", `--boot-node ${enr}`]);
    if (!signal.aborted) await once(signal, "abort");
    await discovery.stop();
  });
}
