import { readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { z } from "zod";
import { address, bigInteger, decimal, hexBytes, integer } from "../../../../relayer/core/common/fields.js";
import { readCsv } from "../../../../relayer/io/files/csv.js";
import { readJson } from "../../../../relayer/io/files/json.js";
import { readPassword, readText } from "../../../../relayer/io/files/text.js";
import { validate } from "../../../../relayer/io/files/validate.js";
import { createFile } from "../../../../relayer/io/files/write.js";
import { readYaml } from "../../../../relayer/io/files/yaml.js";
import { tempDir, tempFile } from "../../../support/temp.js";

const OWNER = "0x81592c3DE184A3E2c0DCB5a261BC107Bfa91f494";

describe("reading files", () => {
  const text = "name: é\nsize: 1\n";
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const saved = {
    "UTF-8 with a byte-order mark": `\ufeff${text}`,
    "CRLF line ends": text.replaceAll("\n", "\r\n"),
    "UTF-16LE with a mark": utf16(`\ufeff${text}`),
    "UTF-16BE with a mark": utf16(`\ufeff${text}`).swap16(),
    "UTF-16LE without a mark": utf16(text),
  };
  for (const [form, content] of Object.entries(saved)) {
    it(`reads ${form} as the clean text`, () => expect(readText(tempFile(content))).to.equal(text));
  }

  it("names the file and the cause when it cannot be read", () => {
    expect(() => readText(tempFile(Buffer.from(text, "latin1")))).to.throw("input.json: not UTF-8 or UTF-16 text");
    expect(() => readText(join(tempDir(), "absent"))).to.throw("absent: no such file");
    expect(() => readText(tempDir())).to.throw("is a folder");
    expect(() => readText(tempFile("x".repeat(11)), 10)).to.throw("larger than the limit of 10 bytes");
  });

  it("takes a password without its line end, keeping its spaces", () => {
    expect(readPassword(tempFile("\ufeff two words \r\n\r\n"))).to.equal(" two words ");
    expect(() => readPassword(tempFile("\n"))).to.throw("empty");
    expect(() => readPassword(tempFile("one\ntwo\n"))).to.throw("holds one line");
  });

  it("does not round a large JSON integer or drop a repeated key", () => {
    const amounts = z.record(z.string(), bigInteger);
    expect(readJson(tempFile('{"a:\\"": 12345678901234567890123}'), amounts)).to.deep.equal({
      'a:"': 12345678901234567890123n,
    });
    expect(() => readJson(tempFile('{"a": 1.0000000000000001}'), amounts)).to.throw("a: must be a whole number");
    expect(() => readJson(tempFile('{"a": 1e21}'), amounts)).to.throw(
      "input.json: a: must be a whole number in plain digits",
    );
    expect(() => readJson(tempFile('{"a": 1,\n"b": {"a": 1}, "a": 2}'), z.unknown())).to.throw(
      'line 2: "a" is given twice',
    );
  });

  it("does not quote the content of a file that is not JSON", () => {
    for (const secret of ["hunter2", "hunter2 and a good many more words than fit"]) {
      expect(() => readJson(tempFile(secret), z.unknown())).to.throw(/^(?!.*hunter).*not valid JSON/s);
    }
  });

  it("reads YAML that was copied from a web page, with no-break spaces", () => {
    const copied = "a:_1\nlist:\n__-_b:_2\n____c:_x_y\n".replaceAll("_", "\u00a0");
    expect(readYaml(tempFile(copied), z.unknown())).to.deep.equal({ a: "1", list: [{ b: "2", c: "x\u00a0y" }] });
  });

  it("keeps an unquoted YAML address as text, and names the line of a fault", () => {
    expect(readYaml(tempFile(`owner: ${OWNER}`), z.object({ owner: address }))).to.deep.equal({ owner: OWNER });
    expect(() => readYaml(tempFile("a: 1\na: 2\n"), z.unknown())).to.throw("line 2: Map keys must be unique");
  });
});

describe("fields", () => {
  it("takes hex and addresses in any case, with or without a prefix", () => {
    expect(address.parse(` ${OWNER.slice(2).toLowerCase()} `)).to.equal(OWNER);
    expect(address.parse(OWNER.toUpperCase())).to.equal(OWNER);
    expect(hexBytes(2).parse(" 0XaBcD")).to.deep.equal(Uint8Array.of(0xab, 0xcd));
    expect(decimal(18).parse("1.5")).to.equal(1_500_000_000_000_000_000n);
  });

  const faults = [
    [address, OWNER.replace("c3DE", "c3De"), "wrong checksum"],
    [hexBytes(), "0xabc", "not whole bytes of hex"],
    [hexBytes(3), "0xabcd", "must be 3 bytes, not 2"],
    [decimal(18), "1,5", "such as 1.5"],
    [decimal(2), "1.234", "more than 2 decimal places"],
    [integer(), "-1", "whole number"],
    [integer(1, 5), 6, "at most 5"],
    [integer(), undefined, "is missing"],
  ];
  for (const [schema, value, cause] of faults) {
    it(`refuses ${value}: ${cause}`, () => {
      const check = () =>
        validate("plan.json", z.object({ rows: z.array(z.object({ field: schema })) }), { rows: [{ field: value }] });
      expect(check).to.throw(new RegExp(`^plan.json: rows\\[0\\].field: .*${cause}`));
    });
  }
});

describe("writing key material", () => {
  it("is private and never replaces a file", () => {
    const file = join(tempDir(), "keys", "key.json");
    createFile(file, "first");
    expect(() => createFile(file, "second")).to.throw("already exists");
    expect(readFileSync(file, "utf8")).to.equal("first");
    expect(statSync(file).mode & 0o777).to.equal(0o600);
    expect(readdirSync(dirname(file))).to.deep.equal(["key.json"]);
  });
});

describe("reading tables", () => {
  const read = (text) =>
    readCsv(tempFile(text, "list.csv"), z.object({ id: integer(), name: z.string() })).map(({ row }) => row);

  it("splits only at the header's delimiter", () => {
    expect(read("Name;ID\nAcme, Inc.;1\n")).to.deep.equal([{ id: 1, name: "Acme, Inc." }]);
    expect(read('id,name\n1,Acme; staking\n2, "Bolt, Ltd"\n')).to.deep.equal([
      { id: 1, name: "Acme; staking" },
      { id: 2, name: "Bolt, Ltd" },
    ]);
  });

  it("refuses a row that the delimiter has cut in two", () => {
    expect(() => read("id,name\n1,Acme, Inc.\n")).to.throw("list.csv: line 2: has more cells than the header");
  });
});
