import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { Registry } from "../../../../relayer/io/registry/registry.js";
import { publicKeyOf } from "../../../support/market.js";
import { releasedDatabase } from "../../../support/released-database.js";

function open(name) {
  const file = releasedDatabase(name);
  using stored = new DatabaseSync(file);
  const { block } = stored.prepare("SELECT max(block) AS block FROM blocks").get();
  return { block, registry: Registry.open(file, { ...stored.prepare("SELECT * FROM source").get() }) };
}

describe("a registry that Braid 0.1 wrote", () => {
  it("opens whole", () => {
    const { registry, block } = open("registry");
    expect([registry.head.number, registry.counts()]).to.deep.equal([
      block,
      { operators: 5, validators: 1, clusters: 1 },
    ]);
    expect(registry.shares(publicKeyOf("a"))).to.have.length(4);
    expect(registry.contestedShares().size).to.equal(0);
    registry.close();
  });

  it("is read again from the chain if it ignored a registration for a copy", () => {
    const { registry } = open("registry-overtaken");
    expect(registry.head.number).to.equal(registry.source.firstBlock - 1);
    expect(registry.counts()).to.deep.equal({ operators: 0, validators: 0, clusters: 0 });
    expect(registry.ignoredRegistrations(publicKeyOf("b"))).to.deep.equal([]);
    registry.close();
  });
});
