// The package, packed and installed in an empty folder by the machine's own Node, and its development network.
import { execFile, spawn } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { childrenOf, commandOf } from "../support/processes.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

/** As in a new terminal: without what `npm run` adds, which includes Node 24. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(BRAID_|LODESTAR_|npm_(?!config_(registry|cache)))/.test(name)),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((it) => !it.includes("node_modules"))
    .join(delimiter),
  XDG_CACHE_HOME: tempDir(),
};

export const folder = tempDir();
export const run = async (program, args, cwd = folder) =>
  (await promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
export const braid = join(folder, "node_modules/.bin/braid");

/** `PACKAGE` may name another source, such as a git URL. */
export async function install() {
  const packed =
    process.env.PACKAGE ??
    join(
      folder,
      JSON.parse(await run("npm", ["pack", "--json", "--pack-destination", folder], packageFile("")))[0].filename,
    );
  const { devDependencies } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  const tools = ["solc", "typescript", "@types/node"].map((name) => `${name}@${devDependencies[name]}`);
  writeFileSync(join(folder, "package.json"), '{"type": "module"}');
  await run("npm", ["install", "--no-audit", "--prefer-offline", packed, ...tools]);
  cpSync(join(folder, "node_modules/braid/examples"), folder, { recursive: true });
}

export async function startDevnet() {
  const [data, report] = [join(folder, "devnet"), join(folder, "report.json")];
  const child = spawn(braid, ["devnet", "--data-dir", data, "--report", report], {
    env,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const devnet = {
    ...{ child, data, report, output: "" },
    ended: new Promise((resolve) => child.on("close", resolve)),
    async told(text) {
      await waitFor(
        text,
        () => devnet.output.includes(text) || devnet.output.includes("FAILED") || child.exitCode !== null,
        720_000,
      );
      if (!devnet.output.includes(text)) throw new Error(`it never said "${text}":\n${devnet.output}`);
    },
    /** Stops two nodes for as long as `work` takes, but not the one at `apiUrl`. */
    async withoutQuorum(apiUrl, work) {
      const others = [1, 2, 3, 4].filter((id) => !devnet.urlOf(`Operator ${id} API`).startsWith(apiUrl)).slice(0, 2);
      const own = [child.pid, ...childrenOf(child.pid)].flatMap(childrenOf);
      const pids = own.filter((pid) => others.some((id) => commandOf(pid).includes(join(data, `operator-${id}`))));
      for (const pid of pids) process.kill(pid, "SIGSTOP");
      await work().finally(() => pids.forEach((pid) => process.kill(pid, "SIGCONT")));
    },
    urlOf: (name) => new RegExp(`${name} +(http:\\S+)`).exec(devnet.output)[1],
  };
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding("utf8").on("data", (text) => (devnet.output += text));
  await devnet.told("In another terminal");
  return devnet;
}
