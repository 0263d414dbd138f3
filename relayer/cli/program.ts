import { Command } from "commander";
import { VERSION } from "../core/common/version.js";
import * as bootNode from "./boot-node/command.js";
import * as ceremony from "./ceremony/command.js";
import * as cluster from "./cluster/command.js";
import * as devBeacon from "./dev-beacon/command.js";
import * as devEvm from "./dev-evm/command.js";
import * as devnet from "./devnet/command.js";
import * as indexer from "./indexer/command.js";
import * as keys from "./keys/command.js";
import * as liquidator from "./liquidator/command.js";
import * as node from "./node/command.js";
import * as operator from "./operator/command.js";
import * as pool from "./pool/command.js";
import * as rewards from "./rewards/command.js";
import * as validator from "./validator/command.js";

const COMMANDS = [
  bootNode,
  ceremony,
  cluster,
  devBeacon,
  devnet,
  devEvm,
  indexer,
  keys,
  liquidator,
  node,
  operator,
  pool,
  rewards,
  validator,
];

/** Each command declares its flags and imports its work only when run, which keeps `--help` quick. */
export function createProgram(): Command {
  const program = new Command("braid").description("A distributed-validator network for Ethereum").version(VERSION);
  for (const { register } of COMMANDS) register(program);
  return program;
}
