import { once } from "node:events";
import type { Command } from "commander";
import { integer, oneOf, port } from "../../core/common/fields.js";
import { LONGEST_SLOT_SECONDS } from "../shared/common-settings.js";
import { defineSettings } from "../shared/settings.js";
import { shutdownSignal } from "../shared/signals.js";

export function register(program: Command): void {
  const command = program.command("dev-evm").description("Run the development network's execution chain alone");
  const settings = defineSettings(command, {
    port: { value: "<port>", about: "0 takes a free one", type: port, default: "8545", flagOnly: true },
    chainId: { value: "<id>", about: "chain id", type: integer(1), default: "31337", flagOnly: true },
    blockSeconds: {
      value: "<n>",
      about: "time between blocks",
      type: integer(1, LONGEST_SLOT_SECONDS),
      default: "2",
      flagOnly: true,
    },
    hardfork: {
      value: "<name>",
      about: "osaka or amsterdam",
      type: oneOf(["osaka", "amsterdam"]),
      default: "osaka",
      flagOnly: true,
    },
  });
  command.action(async () => {
    const { blockSeconds, ...rest } = await settings();
    const signal = shutdownSignal();
    const { serveEvm } = await import("../../devnet/evm.js");
    const evm = await serveEvm({ ...rest, blockMs: blockSeconds * 1000 });
    process.stdout.write(`${JSON.stringify({ url: evm.url })}\n`);
    if (!signal.aborted) await once(signal, "abort");
    await evm.close();
  });
}
