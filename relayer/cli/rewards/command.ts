import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { printing } from "../shared/actions.js";
import { tables } from "./flags.js";

const offline = () => import("./offline.js");
const posted = () => import("./posted.js");

export function register(program: Command): void {
  const rewards = program.command("rewards").description("Calculate, check and claim rewards");
  const add = (name: string, about: string): Command => rewards.command(name).description(about);

  printing(add("sync", "Read the plan's days from the chains"), tables.sync, async (it) =>
    (await import("./sync.js")).sync(it),
  );
  printing(add("calc", "Calculate every synced round into tables"), tables.calc, async (it) =>
    (await offline()).calc(it),
  );
  const merkle = add(
    "merkle <file>",
    "Build the Merkle root and every proof from a JSON object of address to cumulative wei",
  );
  printing(merkle, tables.merkle, async (it) => (await offline()).merkle(required(merkle.args[0], "file"), it));
  printing(add("verify", "Recompute a posted root, and explain an amount"), tables.verify, async (it) =>
    (await posted()).verify(it),
  );
  printing(add("claim", "Claim all that is unclaimed"), tables.claim, async (it) => (await posted()).claim(it));
}
