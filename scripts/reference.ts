// Writes docs/commands.md and docs/abi.md from the code. A test fails if they are out of date.
import { readFileSync } from "node:fs";
import type { Command } from "commander";
import { Interface, type InterfaceAbi } from "ethers";
import { createProgram } from "../relayer/cli/program.js";
import { packageFile } from "../relayer/io/files/package-file.js";
import { replaceFile } from "../relayer/io/files/write.js";
import { tasks } from "../tasks/index.js";

const CONTRACTS = [
  "IBraidNetwork",
  "QuorumOracle",
  "RewardsDistributor",
  "BraidPool",
  "WrappedStake",
  "WithdrawalQueue",
  "PoolRegistry",
  "PoolVault",
  "RateFeed",
  "RateReceiver",
];
const NOTICE = "`npm run docs` writes this page from the code.";
/** A setting that this many commands have is described once. */
const SHARED_BY = 4;

const escaped = (text: string): string => text.replace(/[|<*_]/g, "\\$&");

function leavesOf(command: Command, path: string): [string, Command][] {
  const children = command.commands.flatMap((child) => leavesOf(child, `${path} ${child.name()}`));
  return command.options.length > 0 && command.parent ? [[path, command], ...children] : children;
}

function commandsPage(): string[] {
  const leaves = leavesOf(createProgram(), "braid");
  const lineOf = ({ flags, description }: { flags: string; description: string }): string =>
    `- \`${flags}\`: ${escaped(description)}`;
  const uses = Map.groupBy(
    leaves.flatMap(([, { options }]) => options),
    lineOf,
  );
  const frequent = [...uses].filter(([, all]) => all.length >= SHARED_BY).sort(([, a], [, b]) => a.length - b.length);
  // Of a flag that has several meanings, only the commonest.
  const shared = [...new Map(frequent.map(([line, [option]]) => [option?.long, line])).values()];
  return [
    "# Commands and settings",
    `${NOTICE} A setting comes from its flag, else from its \`BRAID_*\` variable, else from the file that \`--config\` names. What belongs to one call, such as an amount, is only ever a flag.`,
    "## Shared settings",
    shared.sort().join("\n"),
    ...leaves.flatMap(([path, command]) => {
      const { own = [], common = [] } = Object.groupBy(command.options, (it) =>
        shared.includes(lineOf(it)) ? "common" : "own",
      );
      const also = common.length > 0 ? ` Shared: ${common.map(({ long = "" }) => `\`${long}\``).join(", ")}.` : "";
      return [
        `## ${`${path} ${command.usage().replace("[options]", "").replace("[command]", "").trim()}`.trim().replace("<", "\\<")}`,
        `${escaped(command.description())}.${also}`,
        own.map(lineOf).join("\n"),
      ];
    }),
    "## Hardhat tasks",
    "Run them in a checkout. `npx hardhat <task> --help` gives each one's flags.",
    tasks
      .map(({ id, ...task }) => `- \`${id.join(" ")}\`: ${"description" in task ? escaped(task.description) : ""}`)
      .join("\n"),
  ];
}

function abiPage(): string[] {
  return [
    "# Contract interfaces",
    `${NOTICE} The Solidity sources say what each call does, and \`braid/abi/<name>.json\` has the errors and struct fields too.`,
    ...CONTRACTS.flatMap((name) => {
      const { fragments } = new Interface(
        JSON.parse(readFileSync(packageFile(`dist/abi/${name}.json`), "utf8")) as InterfaceAbi,
      );
      const lines = fragments
        .filter(({ type }) => type === "function" || type === "event")
        .map((it) => it.format("full").replace(/\([^()]*\)((?:\[\])? \w+)(?=[,)])/g, "tuple$1"));
      return [`## ${name}`, ["```text", ...lines, "```"].join("\n")];
    }),
  ];
}

export function referencePages(): Record<string, string> {
  const text = (parts: string[]): string => `${parts.filter(Boolean).join("\n\n")}\n`;
  return { "docs/commands.md": text(commandsPage()), "docs/abi.md": text(abiPage()) };
}

if (import.meta.main) for (const [file, text] of Object.entries(referencePages())) replaceFile(packageFile(file), text);
