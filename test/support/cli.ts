import { spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { encryptKeystoreJsonSync } from "ethers";
import { tempFile } from "./temp.js";

const MAIN = fileURLToPath(new URL("../../dist/relayer/cli/main.js", import.meta.url));

/** Starts `braid` as built by `npm run setup`, with none of this process's settings. */
export function startBraid(args: string[], env: Record<string, string> = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(BRAID|LODESTAR)_/.test(name));
  const child = spawn(process.execPath, [MAIN, ...args], {
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  const ended = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) =>
    child.on("close", (code) => resolve({ code, ...output })),
  );
  return { child, output, ended };
}

/** Runs `braid` to its end. */
export function braid(args: string[], env: Record<string, string> = {}) {
  return startBraid(args, env).ended;
}

/** The result of a command that must succeed. */
export async function braidJson(args: string[], env: Record<string, string> = {}) {
  const { code, stdout, stderr } = await braid([...args, "--json"], env);
  if (code !== 0) throw new Error(`braid ${args.join(" ")}: ${stderr}`);
  return JSON.parse(stdout);
}

export function walletFlags({ address, privateKey }) {
  const keystore = encryptKeystoreJsonSync({ address, privateKey }, "open sesame", { scrypt: { N: 16 } });
  return ["--keystore", tempFile(keystore), "--password-file", tempFile("open sesame\n")];
}
