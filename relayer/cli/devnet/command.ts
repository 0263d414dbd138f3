import type { Command } from "commander";
import { UserError } from "../../core/common/errors.js";
import { integer, oneOf, text } from "../../core/common/fields.js";
import { replaceFile, toJson } from "../../io/files/write.js";
import { LONGEST_SLOT_SECONDS, outputSettings } from "../shared/common-settings.js";
import { printResult } from "../shared/output.js";
import { defineSettings, type Setting } from "../shared/settings.js";
import { shutdownSignal } from "../shared/signals.js";

/** One operator of the four must be left to Braid. */
const MOST_SSV_NODES = 3;

function binary(program: string, name: string): Setting<string | undefined> {
  return { value: "<file>", about: `${program}, if it is not ${name} on PATH`, type: text.optional() };
}

export function register(program: Command): void {
  const command = program.command("devnet").description("Run a whole network on this machine, and tell what it does");
  const settings = defineSettings(command, {
    epochs: {
      value: "<n>",
      about: "stop after this many; 12 tell the network's story, 23 add a ceremony's, and 38 the pool's",
      type: integer(1).optional(),
      flagOnly: true,
    },
    report: { value: "<file>", about: "where to write the figures, as JSON", type: text.optional(), flagOnly: true },
    preset: {
      value: "<name>",
      about: "minimal or mainnet (default: minimal, and mainnet with other programs)",
      type: oneOf(["minimal", "mainnet"]).optional(),
      flagOnly: true,
    },
    slotSeconds: {
      value: "<n>",
      about: "length of a slot (default: 2; 6 with --clients; 12 with --ssv-nodes)",
      type: integer(1, LONGEST_SLOT_SECONDS).optional(),
      flagOnly: true,
    },
    gloasEpoch: {
      value: "<n>",
      about: "first epoch of Gloas (default: 2, and never with other programs)",
      type: integer().optional(),
      flagOnly: true,
    },
    dataDir: {
      value: "<dir>",
      about: "new folder in which to keep the keys, data and logs",
      type: text.optional(),
      flagOnly: true,
    },
    clients: {
      value: "<names>",
      about: "geth+prysm runs the chains on those clients",
      type: oneOf(["geth+prysm"]).optional(),
      flagOnly: true,
    },
    ssvNodes: {
      value: "<n>",
      about: "run this many of the four operators on SSV's node",
      type: integer(1, MOST_SSV_NODES).optional(),
      flagOnly: true,
    },
    ...outputSettings,
  });
  // Apart, so that a plain run does not read a settings file, which may be that of a network now gone.
  const binaries = defineSettings(command, {
    gethBinary: binary("geth", "geth"),
    prysmBeaconBinary: binary("Prysm's beacon node", "beacon-chain"),
    prysmValidatorBinary: binary("Prysm's validator client", "validator"),
    ssvBinary: binary("SSV's node", "ssvnode"),
  });
  command.action(async () => {
    const { epochs, report: reportFile, dataDir: folder, json, ...choices } = await settings();
    const signal = shutdownSignal();
    const { chooseNetwork } = await import("../../devnet/peers.js");
    const { tools, ...network } = await chooseNetwork(choices, binaries);
    const self = [...process.execArgv, ...process.argv.slice(1, 2)];
    const say = (line: string): void => void (json ? process.stderr : process.stdout).write(`${line}\n`);
    if (tools) {
      const { isIsolated, raiseLoopback, runIsolated } = await import("../../devnet/isolation.js");
      if (!isIsolated()) {
        process.exitCode = await runIsolated(tools, [...self, ...process.argv.slice(2)], { say, signal });
        return;
      }
      raiseLoopback(tools);
    }
    const { runDevnet } = await import("../../devnet/run.js");
    const result = await runDevnet({ command: self, epochs, ...network, folder, say, signal });
    if (!result) return;

    const { report, failures, logDir } = result;
    if (reportFile !== undefined) replaceFile(reportFile, toJson(report));
    const { attestations, blocksProposed, slashable } = report;
    const figures = `${attestations.included} of ${attestations.due} attestations included, ${blocksProposed} blocks proposed`;
    printResult(json, report, `Stopped: ${figures}, ${slashable} slashable messages.`);
    if (failures.length === 0) return;
    throw new UserError(
      `the story failed: ${failures.join("; ")}${signal.aborted ? "" : `. The logs are in ${logDir}`}`,
    );
  });
}
