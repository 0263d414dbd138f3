import { readFileSync } from "node:fs";
import { expect } from "chai";
import { cumulativeSchema } from "../../../../relayer/core/rewards/cumulative.js";
import { readJson } from "../../../../relayer/io/files/json.js";
import { braid } from "../../../support/cli.js";
import { tempFile } from "../../../support/temp.js";

const A = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed";
const B = `0x${"11".repeat(20)}`;
const read = (text: string) => readJson(tempFile(text), cumulativeSchema);

describe("cumulative.json", () => {
  it("keeps the order and the spelling of addresses, and zero amounts", () => {
    expect(read(`{" ${A}": "7", "${B.slice(2)}": "0"}`)).to.deep.equal([
      { address: A, amount: 7n },
      { address: B, amount: 0n },
    ]);
  });

  it("reads bare numbers to the last digit", () => {
    const amounts = read(`{"${A}": 3333333333333333321, "${B}": 5}`).map(({ amount }) => amount);
    expect(amounts).to.deep.equal([3333333333333333321n, 5n]);
  });

  for (const [fault, text, message] of [
    ["a repeated address", `{"${A}": "1", "${A}": "2"}`, "is given twice"],
    ["an address repeated in another case", `{"${A}": "1", "${A.toLowerCase()}": "2"}`, "is given twice"],
    ["a mistyped address", `{"${A.replace("5aA", "5bA")}": "1"}`, "wrong checksum"],
    ["a short address", `{"0x1234": "1"}`, "0x1234: must be an address"],
    ["a key that objects inherit", `{"__proto__": "1", "${A}": "1"}`, "__proto__: must be an address"],
    ["an amount in tokens", `{"${A}": 1.5}`, `${A}: must be a whole number`],
    ["a thousands separator", `{"${A}": 1.000}`, "must be a whole number"],
    ["a fraction that a double loses", `{"${A}": 4503599627370497.5}`, "must be a whole number"],
    ["an amount that a spreadsheet rounded", `{"${A}": 3.33333E+18}`, "must be a whole number"],
    ["a negative amount", `{"${A}": "-1"}`, "must be a whole number"],
    ["a blank amount", `{"${A}": ""}`, "must be a whole number"],
    ["an amount past 256 bits", `{"${A}": "${2n ** 256n}"}`, "256 bits"],
    ["a list", `[["${A}", "1"]]`, "must be one object"],
    ["no recipients", "{}", "lists no recipients"],
  ]) {
    it(`refuses ${fault}`, () => expect(() => read(text)).to.throw(message));
  }
});

describe("braid rewards merkle", () => {
  it("writes the tree and prints its root", async () => {
    const out = tempFile("an older tree");
    const run = await braid(["rewards", "merkle", tempFile({ [B]: "3333333333333333320" }), "--out", out, "--json"]);
    const root = "0xccf963c014626fd1dc98da0d32adcb84df4110a736897dbd66f082df96b4f805";
    expect(JSON.parse(run.stdout)).to.deep.equal({ root, recipients: 1, total: "3333333333333333320", out });
    expect(readFileSync(out, "utf8")).to.equal(
      `{"root":"${root}","data":[{"address":"${B}","amount":"3333333333333333320","proof":[]}]}`,
    );
  });

  it("does not write over its input", async () => {
    const file = tempFile({ [B]: "1" });
    const run = await braid(["rewards", "merkle", file, "--out", file]);
    expect([run.code, JSON.parse(readFileSync(file, "utf8"))]).to.deep.equal([1, { [B]: "1" }]);
    expect(run.stderr).to.include("is the input file");
  });
});
