import { resolve } from "node:path";
import type { Command } from "commander";
import { UserError } from "../../common/errors.js";
import { text } from "../../common/fields.js";
import { readJson } from "../../files/json.js";
import { replaceFile } from "../../files/write.js";
import { outputSettings } from "../common-settings.js";
import { printResult } from "../output.js";
import { defineSettings } from "../settings.js";

function registerMerkle(rewards: Command): void {
  const command = rewards
    .command("merkle <file>")
    .description("Build the Merkle root and every proof from a JSON object of address to cumulative wei");
  const settings = defineSettings(command, {
    out: { value: "<file>", about: "where to write {root, data}", type: text, flagOnly: true },
    ...outputSettings,
  });
  command.action(async (file: string) => {
    const { out, json } = await settings();
    if (resolve(out) === resolve(file)) throw new UserError(`--out: ${out} is the input file; name another`);
    const { cumulativeSchema } = await import("../../rewards/cumulative.js");
    const { RewardTree } = await import("../../rewards/tree.js");

    const tree = new RewardTree(readJson(file, cumulativeSchema));
    replaceFile(out, JSON.stringify(tree));
    const result = { root: tree.root, recipients: tree.entitlements.length, total: tree.total, out };
    printResult(json, result, [
      `Root:       ${result.root}`,
      `Recipients: ${result.recipients}`,
      `Total:      ${result.total} wei`,
      `Proofs:     ${out}`,
    ]);
  });
}

export function register(program: Command): void {
  const rewards = program.command("rewards").description("Build reward trees and claim rewards");
  registerMerkle(rewards);
}
