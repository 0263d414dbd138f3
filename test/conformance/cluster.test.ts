import { expect } from "chai";
import { definitionToJson } from "../../relayer/core/charon/definition.js";
import { lockToJson } from "../../relayer/core/charon/lock.js";
import { accountSignatures } from "../../relayer/io/chain/execution/signature.js";
import { readClusterFile } from "../../relayer/services/obol/files.js";
import { rejection } from "../support/rejection.js";
import { tempFile } from "../support/temp.js";
import { describeVectors, discover, readJson } from "../support/vectors.js";

/** Each text or number in `value`, with the function that replaces it. */
function* scalars(value, path = "") {
  for (const [key, item] of Object.entries(value ?? {})) {
    if (typeof item === "object") yield* scalars(item, `${path}.${key}`);
    else yield { path: `${path}.${key}`, item, set: (other) => (value[key] = other) };
  }
}

describeVectors("Charon cluster files", "obol-cluster", (directory) => {
  // Its fork version was changed to Hoodi's after it was hashed and signed for Holesky.
  const EDITED = "more/test_cluster_lock.json";

  it(`refuses ${EDITED} until it has the fork version that was signed`, async () => {
    const [{ path }] = discover(directory, EDITED);
    expect(await rejection(readClusterFile(path))).to.include("config_hash: does not match");
    const lock = readJson(path);
    lock.cluster_definition.fork_version = "0x01017000";
    expect((await readClusterFile(tempFile(lock), accountSignatures())).lock.distributed_validators).to.have.length(5);
  });

  for (const { name, path } of discover(directory, "*/*.json").filter(({ name }) => name !== EDITED)) {
    const isReal = !name.startsWith("testdata");
    it(`${isReal ? "verifies" : "hashes, but refuses,"} ${name}, and writes it back`, async () => {
      const read = await readClusterFile(path);
      const written = tempFile(read.lock ? lockToJson(read.lock) : definitionToJson(read.definition));
      expect(await readClusterFile(written)).to.deep.equal(read);
      const full = readClusterFile(path, accountSignatures());
      if (isReal) await full;
      else expect(await rejection(full)).to.include(path);
    });
  }

  it("notices a change to any value of a signed lock", async () => {
    const [{ path }] = discover(directory, "more/clusterLockV1X10.json");
    const lock = readJson(path);
    for (const { path: field, item, set } of scalars(lock)) {
      if (field.endsWith("deposit_data_root")) continue;
      const flip = (text) => text.slice(0, -3) + (text.at(-3) === "1" ? "2" : "1") + text.slice(-2);
      set(typeof item === "string" ? flip(item) : typeof item === "number" ? item + 1 : !item);
      expect(await rejection(readClusterFile(tempFile(lock), accountSignatures())), field).to.include("input.json: ");
      set(item);
    }
  });
});
