// Installs and builds whatever is out of date. It runs before anything is installed, so it imports only Node's modules.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";

process.chdir(`${import.meta.dirname}/..`);

// `npm ci` runs the `prepare` script, which is this one.
if (process.env.IS_SETTING_UP_BRAID) process.exit();
process.env.IS_SETTING_UP_BRAID = "yes";

function fingerprint(patterns: string[]): string {
  const hash = createHash("sha256");
  for (const file of globSync(patterns).sort()) hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest("hex");
}

function npm(...args: string[]): void {
  const { status, stdout, stderr } = spawnSync("npm", ["--loglevel=error", ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 26,
  });
  if (status === 0) return;
  console.error(`${stdout}${stderr}Set-up failed at: npm ${args.join(" ")}`);
  process.exit(status ?? 1);
}

function whenChanged(stamp: string, inputs: string[], step: () => void): void {
  const current = fingerprint(inputs);
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === current) return;
  step();
  writeFileSync(stamp, current);
}

const installed = "node_modules/.braid-installed";
const isPreparing = process.argv.includes("--prepare");
// Under Node 20, npm leaves out Hardhat's native EVM, and its install must be made again.
const hasNpmJustInstalled =
  isPreparing && !existsSync(installed) && globSync("node_modules/@nomicfoundation/edr-*").length > 0;
whenChanged(installed, ["package-lock.json"], () => {
  if (hasNpmJustInstalled) return;
  console.error("Installing dependencies, which takes about a minute…");
  npm("ci");
});

const sources = ["package-lock.json", "hardhat.config.ts", "tsconfig*.json", "contracts/**/*.sol", "relayer/**/*.*"];
whenChanged("dist/.built", sources, () => {
  console.error("Compiling the contracts and the node, about a minute the first time…");
  rmSync("dist", { recursive: true, force: true });
  npm("run", "--silent", "build");
});

// Only a package needs the type declarations.
if (isPreparing) whenChanged("dist/.typed", sources, () => npm("run", "--silent", "build:types"));
