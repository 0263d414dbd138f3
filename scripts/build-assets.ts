// What the compilers do not write: the page's bundle, each public contract's ABI, and the text of `braid --help`.
import { execFileSync } from "node:child_process";
import { copyFileSync, globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { buildSync } from "esbuild";

const CLIENT = "relayer/node/web/client";
buildSync({
  entryPoints: [`${CLIENT}/app.tsx`, `${CLIENT}/app.css`],
  outdir: "dist/web",
  bundle: true,
  minify: true,
  format: "esm",
});
copyFileSync(`${CLIENT}/index.html`, "dist/web/index.html");

writeFileSync("dist/relayer/cli/help.txt", execFileSync(process.execPath, ["dist/relayer/cli/main.js", "--help"]));

mkdirSync("dist/abi", { recursive: true });
for (const file of globSync(
  "artifacts/contracts/{network/interfaces,network,oracle,rewards,pool,pool/bridge}/*.sol/*.json",
)) {
  const { abi } = JSON.parse(readFileSync(file, "utf8")) as { abi: unknown[] };
  writeFileSync(`dist/abi/${basename(file)}`, JSON.stringify(abi));
}
