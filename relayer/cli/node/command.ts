import type { Command } from "commander";
import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import { hexBytes, integer, text } from "../../core/common/fields.js";
import { roleField } from "../../core/protocol/role-names.js";
import { printing } from "../shared/actions.js";
import { chainSettings, outputSettings } from "../shared/common-settings.js";
import { defineSettings } from "../shared/settings.js";
import { dataDirSettings, nodeSettings, peerIdSettings } from "./flags.js";

const records = () => import("./records.js");

function registerRun(node: Command): void {
  const command = node.command("run", { isDefault: true }).description("Run the node until it is stopped (default)");
  const settings = defineSettings(command, nodeSettings);
  command.action(async () => {
    const given = await settings();
    const { runNode } = await import("./run.js");
    await runNode(given);
  });
}

function registerInit(node: Command): void {
  const command = node.command("init").description("Write a commented configuration and an encrypted operator key");
  const { beaconUrl, operatorPasswordFile } = nodeSettings;
  const { deployment, executionUrl } = chainSettings;
  const table = {
    dir: { value: "<dir>", about: "folder for both", type: text, default: "braid-data/node", flagOnly: true },
    operatorPasswordFile: { ...operatorPasswordFile, about: "password for the key; asked for if absent" },
    deployment: { ...deployment, type: text.optional() },
    executionUrl: { ...executionUrl, type: executionUrl.type.optional() },
    beaconUrl: { ...beaconUrl, type: beaconUrl.type.optional() },
  };
  printing(command, table, async (settings) => (await import("./init.js")).initNode(settings));
}

function registerPeerId(node: Command): void {
  const command = node
    .command("peer-id")
    .description("Print the node's peer id and the address that others give as --peer; it need not have run yet");
  printing(command, peerIdSettings, async (settings) => (await import("./peer-id.js")).showPeerId(settings));
}

function registerDoctor(node: Command): void {
  const command = node.command("doctor").description("Check the node's set-up, and say how to mend what is wrong");
  const settings = defineSettings(command, { ...nodeSettings, ...outputSettings });
  command.action(async () => {
    const given = await settings();
    const { runDoctor } = await import("./doctor.js");
    await runDoctor(given, given.json);
  });
}

function registerWhyFailed(node: Command): void {
  const command = node.command("why-failed").description("Explain recent failed duties, latest first");
  const indexOrKey = z.union(
    [integer(), hexBytes(48).transform((key) => toHex(key))],
    "must be an index or a public key",
  );
  const table = {
    ...dataDirSettings,
    validator: { value: "<id>", about: "index or public key", type: indexOrKey.optional(), flagOnly: true },
    slot: { value: "<n>", about: "the duty's slot", type: integer().optional(), flagOnly: true },
    role: { value: "<name>", about: "such as attester or proposer", type: roleField.optional(), flagOnly: true },
    limit: { value: "<n>", about: "most to show", type: integer(1, 100_000), default: "10", flagOnly: true },
  };
  printing(command, table, async ({ dataDir, slot, ...filter }) =>
    (await records()).whyFailed(dataDir, { ...filter, fromSlot: slot, toSlot: slot }),
  );
}

function registerHistory(node: Command): void {
  const history = node
    .command("history")
    .description("Move signing history in the EIP-3076 format, or mend it, with the node stopped");
  const importing = history.command("import <file>").description("Merge a file in; it never weakens what is there");
  printing(importing, dataDirSettings, async ({ dataDir }) =>
    (await records()).importHistory(dataDir, required(importing.args[0], "file")),
  );
  const exporting = history.command("export <file>").description("Write the history to a new file");
  printing(exporting, dataDirSettings, async ({ dataDir }) =>
    (await records()).exportHistory(dataDir, required(exporting.args[0], "file")),
  );
  const lowering = history.command("lower-floors").description("Undo what a clock that was ahead has barred");
  printing(lowering, { ...dataDirSettings, beaconUrl: nodeSettings.beaconUrl }, async ({ dataDir, beaconUrl }) =>
    (await records()).lowerFloors(dataDir, beaconUrl),
  );
}

export function register(program: Command): void {
  const node = program.command("node").description("Run and look after an operator node");
  for (const add of [registerRun, registerInit, registerPeerId, registerDoctor, registerWhyFailed, registerHistory])
    add(node);
}
