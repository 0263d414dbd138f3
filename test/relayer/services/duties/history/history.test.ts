import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { expect } from "chai";
import * as fc from "fast-check";
import { SigningHistory } from "../../../../../relayer/services/duties/history/history.js";
import {
  exportInterchange,
  importInterchange,
  interchangeSchema,
} from "../../../../../relayer/services/duties/history/interchange.js";
import { floorAt } from "../../../../../relayer/services/duties/history/rules.js";
import { releasedDatabase } from "../../../../support/released-database.js";
import { tempDir } from "../../../../support/temp.js";

const validator = `0x${"ab".repeat(48)}`;
const chain = `0x${"11".repeat(32)}`;
const vote = (sourceEpoch, targetEpoch) => ({ validator, message: { kind: "attestation", sourceEpoch, targetEpoch } });
const block = (slot) => ({ validator, message: { kind: "block", slot } });
const allowed = (history, ...requests) => history.checkAndRecord(requests).map((reason) => reason === undefined);

/** The consensus specification's slashing conditions. */
function slashable(a, b) {
  if (a.kind !== b.kind) return false;
  if (a.kind === "block") return a.slot === b.slot;
  const surrounds = (outer, inner) => outer.sourceEpoch < inner.sourceEpoch && inner.targetEpoch < outer.targetEpoch;
  return a.targetEpoch === b.targetEpoch || surrounds(a, b) || surrounds(b, a);
}

function moved(from, to) {
  importInterchange(to, interchangeSchema.parse(JSON.parse(JSON.stringify(exportInterchange(from)))));
  return to;
}

function fresh() {
  const history = new SigningHistory(":memory:");
  history.bindTo(chain);
  return history;
}

describe("signing history", () => {
  it("never allows two messages that are slashable together, across batches and exports", () => {
    const request = fc.oneof(
      fc.tuple(fc.nat(12), fc.nat(12)).map(([source, target]) => vote(source, target)),
      fc.nat(12).map(block),
    );
    const steps = fc.array(fc.record({ batch: fc.array(request, { maxLength: 4 }), move: fc.boolean() }), {
      maxLength: 12,
    });
    let total = 0;
    fc.assert(
      fc.property(steps, (script) => {
        let history = fresh();
        const signed = [];
        for (const { batch, move } of script) {
          allowed(history, ...batch).forEach((yes, at) => yes && signed.push(batch[at].message));
          if (move) history = moved(history, fresh());
        }
        total += signed.length;
        return signed.every((a, at) => signed.slice(0, at).every((b) => !slashable(a, b)));
      }),
      { seed: 3076, numRuns: 300 },
    );
    expect(total).to.be.above(300);
  });

  it("still refuses after the process is killed straight after recording", () => {
    const file = join(tempDir(), "history.sqlite");
    const script = `
      import { SigningHistory } from ${JSON.stringify(import.meta.resolve("../../../../../relayer/services/duties/history/history.ts"))};
      new SigningHistory(${JSON.stringify(file)}).checkAndRecord(${JSON.stringify([vote(4, 5), block(40)])});
      process.kill(process.pid, "SIGKILL");`;
    expect(spawnSync(process.execPath, ["--import", "tsx", "--input-type=module", "-e", script]).signal).to.equal(
      "SIGKILL",
    );

    const history = new SigningHistory(file);
    expect(allowed(history, vote(4, 5), vote(3, 6), block(40))).to.deep.equal([false, false, false]);
    expect(allowed(history, vote(5, 6), block(41))).to.deep.equal([true, true]);
    history.close();
  });

  it("is not weakened by importing an older history", () => {
    const [older, newer] = [fresh(), fresh()];
    allowed(older, vote(1, 2), block(70));
    allowed(newer, vote(8, 9), block(10));
    expect(moved(older, newer).marks(validator)).to.deep.equal({ sourceEpoch: 8, targetEpoch: 9, blockSlot: 70 });
  });

  it("takes an imported entry with no messages as no history", () => {
    const history = fresh();
    const metadata = { interchange_format_version: 5, genesis_validators_root: chain };
    importInterchange(history, { metadata, data: [{ pubkey: validator, signed_blocks: [], signed_attestations: [] }] });
    expect(history.marks(validator)).to.equal(undefined);
  });

  it("covers the whole of an epoch with a floor, and nothing before genesis", () => {
    const history = fresh();
    history.raise([[validator, floorAt(-1, 8)]]);
    expect(allowed(history, vote(0, 0), block(0))).to.deep.equal([true, true]);
    history.raise([[validator, floorAt(5, 8)]]);
    expect(allowed(history, vote(4, 5), vote(3, 6), block(47))).to.deep.equal([false, false, false]);
    expect(allowed(history, vote(4, 6), block(48))).to.deep.equal([true, true]);
  });

  it("refuses another chain", () => {
    expect(() => fresh().bindTo(`0x${"22".repeat(32)}`)).to.throw(
      `belongs to the chain with genesis validators root ${chain}`,
    );
  });
});

describe("a signing history that Braid 0.1 wrote", () => {
  it("still refuses what it did, and is kept by share too from then on", () => {
    const history = new SigningHistory(releasedDatabase("signing-history"));
    expect([history.chain(), history.marks(validator)]).to.deep.equal([
      chain,
      { sourceEpoch: 4, targetEpoch: 5, blockSlot: 70 },
    ]);
    const [own, other] = [{ share: "0x01" }, { share: "0x01", validator: `0x${"cd".repeat(48)}` }];
    const requests = [
      { ...vote(4, 5), ...own },
      { ...vote(5, 6), ...own },
      { ...vote(5, 6), ...other },
    ];
    expect(allowed(history, ...requests, { ...block(70), ...other })).to.deep.equal([false, true, false, true]);
    history.close();
  });
});
