import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { cumulativeSchema } from "../../relayer/core/rewards/cumulative.js";
import { RewardTree } from "../../relayer/core/rewards/tree.js";
import { braid } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { describeVectors, discover, readJson } from "../support/vectors.js";

describeVectors("reward trees", "rewards", (directory) => {
  for (const { name, path } of discover(directory, "published/*.json")) {
    it(`reproduces the root and every proof of ${name}`, () => {
      const { root, data } = readJson(path);
      const cumulative = Object.fromEntries(data.map(({ address, amount }) => [address, amount]));
      expect(new RewardTree(cumulativeSchema.parse(cumulative)).toJSON()).to.deep.equal({ root, data });
    });
  }

  for (const { name, path } of discover(directory, "generator/*-output.json")) {
    it(`writes ${name} from its input`, async () => {
      const out = join(tempDir(), "tree.json");
      const run = await braid(["rewards", "merkle", path.replace(/-output\.json$/, "-input.json"), "--out", out]);
      expect(run.code, run.stderr).to.equal(0);
      expect(readFileSync(out, "utf8")).to.equal(readFileSync(path, "utf8").trim());
    });
  }
});
