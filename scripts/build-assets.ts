// What the compilers do not write: the page's bundle, and each public contract's ABI.
import { copyFileSync, globSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { buildSync } from "esbuild";

const CLIENT = "relayer/web/client";
buildSync({
  entryPoints: [`${CLIENT}/app.tsx`, `${CLIENT}/app.css`],
  outdir: "dist/web",
  bundle: true,
  minify: true,
  format: "esm",
});
copyFileSync(`${CLIENT}/index.html`, "dist/web/index.html");

mkdirSync("dist/abi", { recursive: true });
for (const file of globSync("artifacts/contracts/{network/interfaces,network,oracle,rewards,pool}/*.sol/*.json")) {
  const { abi } = JSON.parse(readFileSync(file, "utf8")) as { abi: unknown[] };
  writeFileSync(`dist/abi/${basename(file)}`, JSON.stringify(abi));
}
