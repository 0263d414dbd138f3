import type { Command } from "commander";
import { defineSettings } from "../shared/settings.js";
import { indexerSettings } from "./flags.js";

export function register(program: Command): void {
  const command = program.command("indexer").description("Index the chain, and serve validators' performance");
  const settings = defineSettings(command, indexerSettings);
  command.action(async () => (await import("./run.js")).runIndexer(await settings()));
}
