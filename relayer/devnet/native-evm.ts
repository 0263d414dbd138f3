import { execFileSync } from "node:child_process";
import { existsSync, globSync, mkdirSync, readFileSync } from "node:fs";
import { createRequire, findPackageJSON } from "node:module";
import { homedir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { errorMessage, required, UserError } from "../core/common/errors.js";

const EVM = "@nomicfoundation/edr";

function install(folder: string, version: string): void {
  console.error(`Fetching Hardhat's EVM into ${folder}, once…`);
  const env = { ...process.env, PATH: `${dirname(process.execPath)}${delimiter}${process.env.PATH ?? ""}` };
  try {
    mkdirSync(folder, { recursive: true });
    execFileSync("npm", ["install", "--prefix", folder, "--ignore-scripts", "--no-audit", `${EVM}@${version}`], {
      env,
      stdio: "pipe",
    });
  } catch (error) {
    throw new UserError(`cannot fetch ${EVM}; install Braid again under Node 22 or later: ${errorMessage(error)}`);
  }
}

/** Under Node 20, npm silently leaves the binary of Hardhat's EVM out of an installation. This fetches it in that case. */
export function loadNativeEvm(): void {
  const manifest = required(findPackageJSON(EVM, import.meta.resolve("hardhat")), EVM);
  const require = createRequire(manifest);
  try {
    require(EVM);
    return;
  } catch {
    // It is fetched below.
  }
  const { version } = JSON.parse(readFileSync(manifest, "utf8")) as { version: string };
  const folder = join(process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache"), "braid", `evm-${version}`);
  // npm writes this last.
  if (!existsSync(join(folder, "package-lock.json"))) install(folder, version);
  const [binary] = globSync(`node_modules/${EVM}-*/*.node`, { cwd: folder }).sort();
  process.env.NAPI_RS_NATIVE_LIBRARY_PATH = join(folder, required(binary, "EVM binary for this platform"));
  try {
    require(EVM);
  } finally {
    // Every native module of that make would heed it.
    delete process.env.NAPI_RS_NATIVE_LIBRARY_PATH;
  }
}
