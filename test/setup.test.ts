import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { packageFile } from "../relayer/io/files/package-file.js";
import { tempDir } from "./support/temp.js";

describe("the set-up that follows an npm install", () => {
  /** What it asks of npm, in a checkout where npm has just installed `packages`. */
  function npmCallsAfter(packages) {
    const root = tempDir();
    cpSync(packageFile("scripts/setup.ts"), join(root, "scripts/setup.ts"));
    for (const name of packages) mkdirSync(join(root, "node_modules", name), { recursive: true });
    writeFileSync(join(root, "node_modules/.package-lock.json"), "{}");
    writeFileSync(join(root, "npm"), '#!/bin/sh\nshift; echo "$*" >> calls; /bin/mkdir -p dist\n', { mode: 0o755 });
    execFileSync(process.execPath, [join(root, "scripts/setup.ts"), "--prepare"], {
      env: { PATH: root },
      stdio: "pipe",
    });
    return readFileSync(join(root, "calls"), "utf8").trim().split("\n");
  }
  const builds = ["run --silent build", "run --silent build:types"];

  it("installs again if the native EVM was left out, as it is under Node 20", () => {
    expect(npmCallsAfter(["@nomicfoundation/edr"])).to.deep.equal(["ci", ...builds]);
  });

  it("only builds if the install is whole", () => {
    expect(npmCallsAfter(["@nomicfoundation/edr", "@nomicfoundation/edr-linux-x64-gnu"])).to.deep.equal(builds);
  });
});
