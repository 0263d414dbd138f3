import { readdirSync } from "node:fs";
import { Command } from "commander";
import { VERSION } from "../core/common/version.js";

/** Command modules declare their options and import their work only when run, which keeps `--help` quick. */
export async function createProgram(): Promise<Command> {
  const program = new Command("braid").description("A distributed-validator network for Ethereum").version(VERSION);
  for (const file of readdirSync(new URL("commands", import.meta.url)).sort()) {
    const { register } = (await import(`./commands/${file}`)) as { register: (program: Command) => void };
    register(program);
  }
  return program;
}
