import { Command } from "commander";
import { VERSION } from "../common/version.js";

/** Command modules declare their options and import their work only when run, which keeps `--help` quick. */
export function createProgram(): Command {
  return new Command("braid").description("A distributed-validator network for Ethereum").version(VERSION);
}
