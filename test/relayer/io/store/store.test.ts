import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { openDatabase, transaction } from "../../../../relayer/io/store/database.js";
import { lockFolder } from "../../../../relayer/io/store/lock.js";
import { tempDir, tempFile } from "../../../support/temp.js";

const first = { name: "test store", id: 7, durable: true, migrations: ["CREATE TABLE t (a INTEGER)"] };
const second = { ...first, migrations: [...first.migrations, "ALTER TABLE t ADD b INTEGER DEFAULT 2"] };
const rows = (database) =>
  database
    .prepare("SELECT * FROM t")
    .all()
    .map((row) => ({ ...row }));

function created(schema) {
  const file = join(tempDir(), "store.sqlite");
  const database = openDatabase(file, schema);
  database.exec("INSERT INTO t (a) VALUES (1)");
  database.close();
  return file;
}

describe("database", () => {
  it("migrates an older file and keeps its rows", () => {
    expect(rows(openDatabase(created(first), second))).to.deep.equal([{ a: 1, b: 2 }]);
  });

  it("leaves the file at its old version when a migration fails", () => {
    const file = created(first);
    expect(() => openDatabase(file, { ...first, migrations: [...second.migrations, "NONSENSE"] })).to.throw(file);
    expect(rows(openDatabase(file, first))).to.deep.equal([{ a: 1 }]);
  });

  it("refuses a newer version, another kind of database and a file that is none, changing nothing", () => {
    expect(() => openDatabase(created(second), first)).to.throw("format version 2 and this release reads up to 1");
    expect(() => openDatabase(created(first), { ...first, id: 8 })).to.throw("a different kind of database");
    const notes = tempFile("my notes, which are not a database");
    expect(() => openDatabase(notes, first)).to.throw(`${notes}: cannot be opened as the test store`);
    expect(readFileSync(notes, "utf8")).to.equal("my notes, which are not a database");
  });

  it("undoes only the inner work when a nested transaction fails", () => {
    const database = openDatabase(":memory:", first);
    transaction(database, () => {
      database.exec("INSERT INTO t VALUES (1)");
      expect(() => transaction(database, () => database.exec("INSERT INTO t VALUES (2); NONSENSE"))).to.throw("syntax");
    });
    expect(rows(database)).to.deep.equal([{ a: 1 }]);
  });
});

describe("data folder lock", () => {
  it("admits one holder at a time", () => {
    const folder = join(tempDir(), "data");
    const release = lockFolder(folder);
    expect(() => lockFolder(folder)).to.throw(`${folder}: another Braid process is using this data folder`);
    release();
    expect(() => lockFolder(folder)()).to.not.throw();
  });
});
