import { expect } from "chai";
import { readJson as readChecked } from "../../relayer/io/files/json.js";
import { SigningHistory } from "../../relayer/services/duties/history/history.js";
import { importInterchange, interchangeSchema } from "../../relayer/services/duties/history/interchange.js";
import { tempDir, tempFile } from "../support/temp.js";
import { describeVectors, discover, readJson } from "../support/vectors.js";

function runStep(history, step) {
  const load = () => importInterchange(history, readChecked(tempFile(step.interchange), interchangeSchema));
  if (step.should_succeed) load();
  else expect(load).to.throw("belongs to the chain");

  const attempt = (vector, message) => {
    const [reason] = history.checkAndRecord([{ validator: vector.pubkey, message }]);
    expect(reason === undefined, JSON.stringify(vector)).to.equal(vector.should_succeed);
  };
  for (const block of step.blocks) attempt(block, { kind: "block", slot: Number(block.slot) });
  for (const vote of step.attestations) {
    attempt(vote, {
      kind: "attestation",
      sourceEpoch: Number(vote.source_epoch),
      targetEpoch: Number(vote.target_epoch),
    });
  }
}

describeVectors("EIP-3076 interchange", "eip-3076", (directory) => {
  const files = discover(directory, "tests/*.json");
  let passed = 0;
  after(() => console.log(`\n  eip-3076: ${passed} of ${files.length} cases passed`));

  for (const { name, path } of files) {
    it(name, () => {
      const vector = readJson(path);
      const history = new SigningHistory(`${tempDir()}/history.sqlite`);
      history.bindTo(vector.genesis_validators_root);
      for (const step of vector.steps) runStep(history, step);
      history.close();
      passed++;
    });
  }
});
