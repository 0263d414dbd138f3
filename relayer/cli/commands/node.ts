import type { Command } from "commander";
import { nodeSettings } from "../node-settings.js";
import { defineSettings } from "../settings.js";

function registerRun(node: Command): void {
  const command = node.command("run", { isDefault: true }).description("Run the node until it is stopped (default)");
  const settings = defineSettings(command, nodeSettings);
  command.action(async () => {
    const given = await settings();
    const { runNode } = await import("../run-node.js");
    await runNode(given);
  });
}

export function register(program: Command): void {
  const node = program.command("node").description("Run and look after an operator node");
  registerRun(node);
}
