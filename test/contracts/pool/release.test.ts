import { expect } from "chai";
import * as bindings from "../../../typechain/index.js";
import { releasedPool } from "../../support/pool.js";

describe("the pool's contracts", () => {
  for (const [name, { abi }] of Object.entries(releasedPool())) {
    it(`have all that ${name} had in Braid 0.1`, () => {
      const now = bindings[`${name}__factory`].createInterface().format(true);
      // It came from a library, and nothing could raise it.
      const kept = abi.filter((it) => !it.includes("CheckpointUnorderedInsertion"));
      expect(now.map((it) => it.trim())).to.include.members(kept);
    });
  }
});
