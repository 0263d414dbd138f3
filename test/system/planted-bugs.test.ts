import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { packageFile } from "../../relayer/io/files/package-file.js";
import { tempDir } from "../support/temp.js";

const BUGS = [
  ["a quorum that is one too small", "core/protocol/committee.ts", "/ 2) + 1;", "/ 2);", "two values were decided"],
  [
    "a proposal that need not repeat the prepared value",
    "core/qbft/justification.ts",
    "if (!highest) return;",
    "return;",
    "two values were decided",
  ],
  [
    "a round change that forgets the prepared value",
    "core/qbft/instance.ts",
    "if (preparedRound === 0) return",
    "return",
    "two values were decided",
  ],
  [
    "a second vote for one target",
    "services/duties/history/rules.ts",
    "targetEpoch <= marks",
    "targetEpoch < marks",
    "can be slashed",
  ],
  [
    "a surrounding vote",
    "services/duties/history/rules.ts",
    "sourceEpoch < marks.sourceEpoch",
    "false",
    "can be slashed",
  ],
  [
    "an old committee that signs on a stale registry",
    "services/duties/guards/handover.ts",
    "epoch > this.lastEpoch",
    "false",
    "can be slashed",
  ],
  [
    "a new committee that begins an epoch too soon",
    "services/duties/guards/handover.ts",
    "(left) + REGISTRY_LIFE_EPOCHS",
    "(left) + REGISTRY_LIFE_EPOCHS - 1",
    "can be slashed",
  ],
  [
    "a new committee that surrounds a vote of the old",
    "services/duties/guards/handover.ts",
    "slotsPerEpoch, head.justified",
    "slotsPerEpoch, 0",
    "can be slashed",
  ],
  [
    "a vote with the operator's own index in place of the decided one",
    "services/duties/roles/committee.ts",
    "tasksFor(duty, decode(Vote, value), context)",
    "tasksFor(duty, { ...decode(Vote, value), index: own?.index }, context)",
    "signed a vote that was not decided",
  ],
  [
    "a second vote that differs only in its index, and is not taken for a double vote",
    "services/duties/roles/committee.ts",
    "tasksFor(duty, decode(Vote, value), context)",
    `[decode(Vote, value)].flatMap((vote) => [
      ...tasksFor(duty, vote, context),
      ...(vote.index === undefined ? [] : tasksFor(duty, { ...vote, index: 1 - vote.index }, context))
        .map((task) => ({ ...task, slashable: undefined })),
    ])`,
    "signed something slashable",
  ],
];

describe("the simulator, on a copy of the code with a bug planted in it", () => {
  for (const [bug, path, right, wrong, finding] of BUGS) {
    it(`catches ${bug}`, () => {
      const cwd = tempDir();
      for (const name of ["relayer", "scripts", "typechain", "package.json"])
        cpSync(packageFile(name), join(cwd, name), { recursive: true });
      symlinkSync(packageFile("node_modules"), join(cwd, "node_modules"));
      const source = readFileSync(join(cwd, "relayer", path), "utf8");
      expect(source).to.contain(right);
      writeFileSync(join(cwd, "relayer", path), source.replace(right, wrong));
      const { status, stderr } = spawnSync(process.execPath, ["--import=tsx", "scripts/simulate.ts", "--seeds=300"], {
        cwd,
        encoding: "utf8",
      });
      expect(stderr).to.contain(finding);
      expect(status).to.equal(1);
    });
  }
});
