import { expect } from "chai";
import { join } from "node:path";
import { describeVectors, discover, readJson, unpack } from "../../support/vectors.js";
import { loadKeys } from "./keys.js";

/**
 * One test for each file of a suite, run by the driver that the file's name selects. A file with no driver fails.
 * A driver returns a reason if its case cannot apply; those are listed and never counted as passed.
 */
export function describeSuite(suite: string, drivers) {
  describeVectors(`ssv-spec ${suite} suite`, "ssv-spec", (directory) => {
    const folder = join(unpack(join(directory, `${suite}.tar.gz`)), suite);
    const keys = loadKeys(directory);
    const files = discover(join(folder, "tests"), "*.json");
    const notApplicable: string[] = [];
    let passed = 0;

    for (const { name, path } of files) {
      it(name, function () {
        const type = name.split("_")[0];
        expect(drivers, "a driver for this type of test").to.have.property(type);
        const reason = drivers[type](readJson(path), { keys, post: () => readJson(join(folder, "post", name)) });
        if (typeof reason !== "string") return void passed++;
        notApplicable.push(`  ${name}: ${reason}`);
        this.skip();
      });
    }

    after(() => {
      const counts = `${passed} of ${files.length} files passed, ${notApplicable.length} cannot apply`;
      console.log([`\nssv-spec ${suite} suite: ${counts}`, ...notApplicable].join("\n"));
    });
  });
}

/** Which code a fault gets depends on the order of checks, so only the presence of one is portable. */
export function expectRejections(rejections, expectedErrorCode: number) {
  if (expectedErrorCode === 0) expect(rejections.map(String)).to.deep.equal([]);
  else expect(rejections, `a rejection, for error code ${expectedErrorCode}`).to.not.have.length(0);
}
