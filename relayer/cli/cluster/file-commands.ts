import type { Command } from "commander";
import { required } from "../../core/common/errors.js";
import { printing } from "../shared/actions.js";
import { defineSettings } from "../shared/settings.js";
import { tables } from "./flags.js";

const files = () => import("./files.js");

export function registerFileCommands(cluster: Command): void {
  const add = (name: string, about: string): Command => cluster.command(name).description(about);
  const argumentOf = (command: Command): string => required(command.args[0], "argument");

  const verify = add("verify <file>", "Check a cluster definition or lock");
  printing(verify, tables.verify, async (it) => (await files()).verify(argumentOf(verify), it));
  printing(add("propose", "Write and sign a cluster definition"), tables.propose, async (it) =>
    (await files()).propose(it),
  );
  const accept = add("accept <file>", "As an operator, sign a definition and add your node to it");
  printing(accept, tables.accept, async (it) => (await files()).accept(argumentOf(accept), it));
  const fetch = add("fetch <config-hash>", "Download a definition from a cluster API");
  printing(fetch, tables.fetch, async (it) => (await files()).fetchDefinition(argumentOf(fetch), it));
  const publish = add("publish <lock>", "Send a lock to a cluster API");
  printing(publish, tables.publish, async (it) => (await files()).publish(argumentOf(publish), it));
  const exit = add(
    "exit <lock>",
    "As an operator, post partial exits for a lock's validators, and collect the full ones",
  );
  printing(exit, tables.exit, async (it) => (await import("./exit.js")).exit(argumentOf(exit), it));

  const serve = add("serve", "Run the cluster API");
  const settings = defineSettings(serve, tables.serve);
  serve.action(async () => (await import("./serve.js")).serve(await settings()));
}
