import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { braid, folder, install, run, startDevnet } from "./installed.js";
import { testPage } from "./page.js";

describe("the installed package", function () {
  this.timeout(780_000);
  let devnet;
  const example = (name) =>
    run("npx", ["node", name, join(devnet.data, "addresses.json"), devnet.urlOf("Execution node")]);

  before(async () => {
    await install();
    devnet = await startDevnet();
  });
  after(() => devnet?.child.kill());

  describe("for integrators", () => {
    it("runs the TypeScript example and the Solidity one", async () => {
      const [registered, sponsored] = await Promise.all([
        example("register-validator.ts"),
        example("sponsor-cluster.ts"),
      ]);
      expect(registered).to.match(/^Registered 0x[0-9a-f]{96}$/m);
      expect(sponsored).to.match(/^The cluster holds (5\.0|4\.9999)/);
    });

    it("has types, and a library and ABIs that load in the machine's own Node", async () => {
      writeFileSync(
        join(folder, "wrong.ts"),
        'import { quorum } from "braid";\n// @ts-expect-error it takes a number\nquorum("4");\n',
      );
      const strictly = [
        "--noEmit",
        "--strict",
        "--skipLibCheck",
        "--module",
        "nodenext",
        "--target",
        "es2022",
        "--types",
        "node",
      ];
      await run("npx", ["tsc", ...strictly, "wrong.ts", "register-validator.ts", "sponsor-cluster.ts"]);
      const script = `import { RewardTree, verifyClaim } from "braid";
        import abi from "braid/abi/BraidPool.json" with { type: "json" };
        const address = "0x" + "11".repeat(20), tree = new RewardTree([{ address, amount: 1n }]);
        console.log(verifyClaim(tree.root, tree.claimOf(address)), abi.some(({ name }) => name === "submit"));`;
      expect(await run("node", ["--input-type=module", "--eval", script])).to.equal("true true\n");
    });
  });

  describe("its page", () => testPage(() => devnet));

  describe("its commands", () => {
    it("are listed by --help", async () => {
      expect(await run(braid, ["--help"]))
        .to.equal(await run(braid, ["help"]))
        .and.to.contain("devnet");
    });

    it("index the chain and read the pool", async () => {
      const config = ["--config", join(devnet.data, "braid.yaml"), "--json"];
      expect(JSON.parse(await run(braid, ["pool", "status", ...config])).operators[0]).to.include({ status: "active" });
      expect(await run(braid, ["indexer", "--from-epoch=1", "--to-epoch=2", ...config])).to.contain("2");
    });

    it("tell the whole story, down to the ether's return from the pool, and stop on Ctrl-C", async () => {
      await devnet.told("The stake came back from the beacon chain");
      for (const part of [
        "has rejoined",
        "claimed 5.",
        "was liquidated",
        "by a reshare",
        "the pool's, was activated and has attested",
        "raised the rate",
      ])
        expect(devnet.output).to.contain(part);
      devnet.child.kill("SIGINT");
      expect(await devnet.ended, devnet.output).to.equal(0);
      expect(JSON.parse(readFileSync(devnet.report, "utf8"))).to.include({ slashable: 0, liquidations: 1 });
    });
  });
});
