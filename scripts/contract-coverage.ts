// Branch coverage of contracts/network. Hardhat counts only statements, so this runs the tests on a copy in which
// every condition passes through a function of its own, with one line for each outcome.
import { execFileSync } from "node:child_process";
import { cpSync, globSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse, visit } from "@solidity-parser/parser";
import { required } from "../relayer/core/common/errors.js";

const TARGET = 95;
const COPIED = [
  "contracts",
  "deployments",
  "relayer",
  "tasks",
  "test",
  "hardhat.config.ts",
  "package.json",
  "tsconfig.json",
];

interface Branch {
  file: string;
  /** The line of the copy that runs when the branch is taken. */
  probeLine: number;
  description: string;
}

/** Of every `if`, `?:`, loop and `require`, and the left side of every `&&` and `||`. Each is [start, end). */
function conditionsIn(source: string): [number, number][] {
  const ranges: [number, number][] = [];
  const add = (node: { range?: [number, number] } | null | undefined): void => {
    if (node?.range) ranges.push([node.range[0], node.range[1] + 1]);
  };
  visit(parse(source, { range: true }), {
    IfStatement: (node) => add(node.condition),
    Conditional: (node) => add(node.condition),
    WhileStatement: (node) => add(node.condition),
    ForStatement: (node) => add(node.conditionExpression),
    BinaryOperation: (node) => add(["&&", "||"].includes(node.operator) ? node.left : undefined),
    FunctionCall: ({ expression: callee, arguments: [first] }) =>
      add(callee.type === "Identifier" && callee.name === "require" ? first : undefined),
  });
  return ranges;
}

function instrument(root: string, file: string): Branch[] {
  const source = readFileSync(file, "utf8");
  const conditions = conditionsIn(source);
  const insertions = conditions.flatMap(([start, end], id) => [
    { at: start, text: `probe${id}(`, length: end - start },
    { at: end, text: ")", length: 0 },
  ]);
  // From the end backwards; where two conditions start together, the longer one ends up outside.
  insertions.sort((a, b) => b.at - a.at || a.length - b.length);
  const lines = insertions
    .reduce((text, { at, text: added }) => text.slice(0, at) + added + text.slice(at), source)
    .split("\n");

  const branches = conditions.flatMap(([start, end], id) => {
    const where = `${file}:${source.slice(0, start).split("\n").length}: ${source.slice(start, end).replace(/\s+/g, " ")}`;
    const top = lines.length;
    lines.push(
      `function probe${id}(bool holds) pure returns (bool) {`,
      "if (holds) {",
      "return true;",
      "}",
      "return false;",
      "}",
    );
    return [
      { file, probeLine: top + 3, description: `${where} is never true` },
      { file, probeLine: top + 5, description: `${where} is never false` },
    ];
  });
  writeFileSync(join(root, file), lines.join("\n"));
  return branches;
}

function linesRun(lcov: string): Set<string> {
  const run = new Set<string>();
  for (const record of lcov.split("end_of_record")) {
    const file = /^SF:.*?(contracts\/.*)$/m.exec(record)?.[1];
    for (const [, line] of record.matchAll(/^DA:(\d+),[1-9]/gm))
      run.add(`${required(file, "file")}:${required(line, "line")}`);
  }
  return run;
}

const root = mkdtempSync(join(tmpdir(), "braid-coverage-"));
try {
  for (const name of COPIED) cpSync(name, join(root, name), { recursive: true });
  symlinkSync(join(process.cwd(), "node_modules"), join(root, "node_modules"));
  const branches = globSync("contracts/network/**/*.sol").flatMap((file) => instrument(root, file));
  // That one is about the size and layout of the real code.
  const tests = globSync(process.argv[2] ?? "test/contracts/network/*.test.ts").filter(
    (file) => !file.endsWith("release.test.ts"),
  );
  const hardhat = join(root, "node_modules/.bin/hardhat");
  execFileSync(hardhat, ["test", "mocha", "--coverage", ...tests], { cwd: root, encoding: "utf8", stdio: "pipe" });

  const run = linesRun(readFileSync(join(root, "coverage/lcov.info"), "utf8"));
  const missed = branches.filter(({ file, probeLine }) => !run.has(`${file}:${probeLine}`));
  for (const { description } of missed) console.log(description);
  const percent = (100 * (branches.length - missed.length)) / branches.length;
  console.log(
    `Branches taken: ${branches.length - missed.length} of ${branches.length}, ${percent.toFixed(1)}%. The target is ${TARGET}%.`,
  );
  if (!(percent >= TARGET)) process.exitCode = 1;
} finally {
  rmSync(root, { recursive: true, force: true });
}
