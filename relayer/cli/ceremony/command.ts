import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { printing } from "../shared/actions.js";
import { tables } from "./flags.js";

const running = () => import("./run.js");
const checking = () => import("./check.js");

export function register(program: Command): void {
  const ceremony = program.command("ceremony").description("Make and move keys that nobody ever holds");
  const add = (name: string, about: string): Command => ceremony.command(name).description(about);

  printing(add("init", "Generate validator keys among operators"), tables.init, async (it) =>
    (await running()).init(it),
  );
  printing(add("reshare", "Move keys to other operators"), tables.reshare, async (it) =>
    (await running()).transfer(it),
  );
  printing(add("resign", "Sign again for a new owner, nonce or deposit"), tables.resign, async (it) =>
    (await running()).transfer(it),
  );
  printing(add("identity", "Generate a shared Ed25519 key"), tables.identity, async (it) =>
    (await running()).identity(it),
  );
  printing(add("sign", "Sign with a shared Ed25519 key"), tables.sign, async (it) => (await running()).sign(it));
  printing(add("ping", "Check that operators' endpoints are ready"), tables.ping, async (it) =>
    (await checking()).ping(it),
  );
  const verify = add("verify <path>", "Check a ceremony's folder, or a file of evidence against an operator");
  printing(verify, {}, async () => (await checking()).verify(required(verify.args[0], "path")));
}
