import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { tempDir } from "../support/temp.js";

describe("the linter's rules for imports", () => {
  it("refuse an import from a higher layer or another service, and a circle of types or of folders", () => {
    const cwd = tempDir();
    const files = {
      "relayer/io/low.ts": 'await import("../node/high.js");',
      "relayer/node/high.ts": "export {};",
      "relayer/core/a.ts": 'import type { B } from "./b.js"; export type A = B[];',
      "relayer/core/b.ts": 'import type { A } from "./a.js"; export interface B { a: A }',
      "relayer/core/disk.ts": 'import "node:fs";',
      "relayer/services/x/one.ts": 'import "../y/two.js";',
      "relayer/services/x/two.ts": "export {};",
      "relayer/services/y/one.ts": 'import "../x/two.js";',
      "relayer/services/y/two.ts": "export {};",
      ...Object.fromEntries(["scripts", "tasks", "test"].map((folder) => [`${folder}/empty.ts`, "export {};"])),
    };
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), text);
    }
    const args = [`--import=${import.meta.resolve("tsx")}`, packageFile("scripts/lint-imports.ts")];
    const { status, stdout } = spawnSync(process.execPath, args, { cwd, encoding: "utf8" });
    const rules = [
      "io-imports-only-lower-layers",
      "no-circle:",
      "no-circle-of-folders",
      "no-service-imports-another",
      "core-does-no-io",
    ];
    for (const rule of rules) expect(stdout).to.contain(rule);
    expect(status).to.be.above(0);
  });
});
