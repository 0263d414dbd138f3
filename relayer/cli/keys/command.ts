import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { printing } from "../shared/actions.js";
import { out, tables } from "./flags.js";

const deriving = () => import("./derive.js");
const splitting = () => import("./split.js");
const recovering = () => import("./recover.js");

export function register(program: Command): void {
  const keys = program.command("keys").description("Derive, split, check and recover validator keys");
  const add = (name: string, about: string): Command => keys.command(name).description(about);
  const fileOf = (command: Command): string => required(command.args[0], "file");

  printing(add("mnemonic", "Write a new 24-word mnemonic"), out("<file>", "file to create"), async (settings) =>
    (await deriving()).writeMnemonic(settings.out),
  );
  printing(add("derive", "Write keystores and deposit data from a mnemonic"), tables.derive, async (settings) =>
    (await deriving()).derive(settings),
  );
  const isShared = (command: Command): boolean => command.getOptionValue("passwordFile") === undefined;
  const depositData = add("deposit-data", "Write deposit data for existing keystores");
  printing(depositData, tables.depositData, async (settings) =>
    (await deriving()).writeDepositData({ ...settings, isShared: isShared(depositData) }),
  );
  const split = add("split", "Split keystores into shares encrypted to their operators");
  printing(split, tables.split, async (settings) =>
    (await splitting()).split({ ...settings, isShared: isShared(split) }),
  );
  const verify = add("verify <file>", "Check a keyshares or deposit data file before anything is spent on it");
  printing(verify, {}, async () => (await splitting()).verify(fileOf(verify)));
  const exporting = add(
    "export-shares <file>",
    "As an operator, write your shares in a keyshares or proofs file as keystores",
  );
  printing(exporting, tables.exportShares, async (settings) =>
    (await recovering()).exportShares(fileOf(exporting), settings),
  );
  const recover = add(
    "recover <file>",
    "Rebuild the keys of a keyshares file or cluster lock from a threshold of shares",
  );
  printing(recover, tables.recover, async (settings) => (await recovering()).recover(fileOf(recover), settings));
}
