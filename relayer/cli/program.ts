import { Command } from "commander";
import { VERSION } from "../core/common/version.js";

const COMMANDS = [
  "boot-node",
  "ceremony",
  "cluster",
  "dev-beacon",
  "devnet",
  "indexer",
  "keys",
  "liquidator",
  "node",
  "operator",
  "pool",
  "rewards",
  "validator",
];

/** Command modules declare their options and import their work only when run, which keeps `--help` quick. */
export async function createProgram(): Promise<Command> {
  const program = new Command("braid").description("A distributed-validator network for Ethereum").version(VERSION);
  for (const folder of COMMANDS) {
    const { register } = (await import(`./${folder}/command.js`)) as { register: (program: Command) => void };
    register(program);
  }
  return program;
}
