import { once } from "node:events";
import type { Command } from "commander";
import { systemClock } from "../../core/common/clock.js";
import { address, httpUrl, integer, listOf, oneOf, port } from "../../core/common/fields.js";
import { HABITS } from "../../devnet/beacon/habits.js";
import { logSettings } from "../shared/common-settings.js";
import { defineSettings, flagsOnly, type SettingTable } from "../shared/settings.js";
import { shutdownSignal } from "../shared/signals.js";

// Flags only: a `port` or an `execution-url` in an operator's settings is not meant for this chain.
const chainFlags = {
  port: { value: "<port>", about: "loopback port of the Beacon API; 0 picks a free one", type: port, default: "0" },
  preset: { value: "<name>", about: "minimal or mainnet", type: oneOf(["minimal", "mainnet"]), default: "minimal" },
  slotSeconds: { value: "<n>", about: "length of a slot", type: integer(1, 60), default: "2" },
  fuluEpoch: { value: "<n>", about: "first epoch of Fulu; Electra comes before it", type: integer(), default: "0" },
  gloasEpoch: { value: "<n>", about: "first epoch of Gloas (default: never)", type: integer().optional() },
  localValidators: { value: "<n>", about: "validators that the chain signs for", type: integer(0, 4096), default: "6" },
  chainId: { value: "<id>", about: "id of the execution chain", type: integer(1), default: "31337" },
  executionUrl: {
    value: "<url>",
    about: "Hardhat node to take deposits from and pay withdrawals to",
    type: httpUrl.optional(),
  },
  depositContract: {
    value: "<address>",
    about: "deposit contract; one is placed there if the address has no code",
    type: address,
    default: "0x4242424242424242424242424242424242424242",
  },
  historySlots: { value: "<n>", about: "slots of blocks and states to keep", type: integer(1), default: "4096" },
  habits: {
    value: "<names>",
    about: `real clients' ways to take on: ${HABITS.join(", ")}`,
    type: listOf(oneOf(HABITS)).optional(),
  },
} satisfies SettingTable;

export function register(program: Command): void {
  const command = program
    .command("dev-beacon")
    .description("Run the development beacon chain alone; it prints its URL and waits for POST /dev/v1/genesis");
  const settings = defineSettings(command, flagsOnly({ ...chainFlags, ...logSettings }));
  command.action(async () => {
    const signal = shutdownSignal();
    const { preset, logLevel, ...options } = await settings();
    const { createLogger } = await import("../../core/common/log.js");
    const { selectPreset } = await import("../../devnet/beacon/preset.js");
    selectPreset(preset);
    const { DevBeacon } = await import("../../devnet/beacon/dev-beacon.js");

    const beacon = await DevBeacon.start({ ...options, clock: systemClock, log: createLogger(logLevel) });
    process.stdout.write(`${JSON.stringify({ url: beacon.url })}\n`);
    if (!signal.aborted) await once(signal, "abort");
    await beacon.stop();
  });
}
