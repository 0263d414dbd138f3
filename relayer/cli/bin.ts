#!/usr/bin/env node
// The `braid` command. Under an older Node.js it hands over to the Node 24 that is among this package's dependencies.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const OLDEST_NODE = 24;

if (["--help", "-h"].includes(process.argv.slice(2).join(" "))) {
  // The build wrote this, since declaring the commands takes several times as long as starting Node.
  process.stdout.write(readFileSync(new URL("help.txt", import.meta.url)));
} else if (parseInt(process.versions.node) >= OLDEST_NODE) {
  await import("./main.js");
} else {
  const node = join(dirname(createRequire(import.meta.url).resolve("node/package.json")), "bin", "node");
  // The IPC channel tells it if this process is killed.
  const child = spawn(node, [fileURLToPath(new URL("main.js", import.meta.url)), ...process.argv.slice(2)], {
    stdio: ["inherit", "inherit", "inherit", "ipc"],
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  child.on("exit", (code, signal) => process.exit(signal ? 128 + constants.signals[signal] : code));
  child.on("error", () => {
    console.error(
      `braid: needs Node ${OLDEST_NODE}, and its own copy is not installed; run \`npm rebuild node\`, or upgrade Node`,
    );
    process.exit(1);
  });
}
