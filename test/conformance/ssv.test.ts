import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SecretKey } from "@chainsafe/blst";
import { expect } from "chai";
import { sha256, toBareHex } from "../../relayer/core/common/bytes.js";
import { ValidatorConsensusData } from "../../relayer/core/protocol/consensus-data.js";
import { BeaconRole, runnerRoleOf } from "../../relayer/core/protocol/enums.js";
import { PartialSet } from "../../relayer/services/duties/exchange/partial-set.js";
import { planDuty } from "../../relayer/services/duties/roles/plan.js";
import { describeVectors, discover, readJson, unpack } from "../support/vectors.js";
import { DutyHarness } from "./ssv-spec/duty-harness.js";
import { base64, bytes, partialSignature, partialSignatures } from "./ssv-spec/json.js";
import { loadKeys } from "./ssv-spec/keys.js";
import { expectRejections } from "./ssv-spec/suite.js";

function summarise({ type, slot, messages }) {
  const entries = messages.map((it) =>
    [it.signer, it.validatorIndex, toBareHex(it.signingRoot), toBareHex(it.signature)].join(),
  );
  return `${type} ${slot} ${entries.sort().join(" ")}`;
}

function expectResults(node, test, { anyOrder = false } = {}) {
  expectRejections(node.refusals, test.ExpectedErrorCode);
  expect(node.outcomes.filter(({ reason }) => reason === "internal-error")).to.deep.equal([]);
  const sent = node.sent.filter(({ partials }) => partials).map(({ partials }) => summarise(partials));
  const expected = (test.OutputMessages ?? []).map(partialSignatures).map(summarise);
  expect(anyOrder ? sent.sort() : sent, "partial signatures").to.deep.equal(anyOrder ? expected.sort() : expected);
  expect(node.submitted.sort(), "submissions").to.deep.equal((test.BeaconBroadcastedRoots ?? []).sort());
}

function expectDecided(node, slot, summary) {
  const value = node.decidedValue(slot);
  expect(value ? toBareHex(sha256(value)) : null, "decided value").to.equal(summary?.decidedValueSha256 ?? null);
}

async function restored(test, keys) {
  const runner = test.Runner.BaseRunner;
  const node = new DutyHarness(keys, runner.RunnerRoleType, runner.Share);
  const duty = test.ValidatorDuty ?? test.CommitteeDuty;
  await node.restore(runner, Number(duty.Slot));
  return { node, duty };
}

/** The validator of key set 4, at index 1, as a `Share`. */
function defaultShare(keys) {
  const { ValidatorPK, Shares } = keys.keySets[4];
  const Committee = Object.entries(Shares).map(([id, secret]) => ({
    Signer: Number(id),
    SharePubKey: Buffer.from(SecretKey.fromHex(secret).toPublicKey().toBytes()).toString("base64"),
  }));
  return { ValidatorIndex: "1", ValidatorPubKey: ValidatorPK, SharePubKey: Committee[0].SharePubKey, Committee };
}

function dutyJson(role, share, fields = {}) {
  const Type = Object.values(BeaconRole).find((type) => runnerRoleOf(type) === role);
  const counts = { CommitteeIndex: 0, CommitteeLength: 0, CommitteesAtSlot: 0, ValidatorCommitteeIndex: 0 };
  return {
    Type,
    PubKey: share?.ValidatorPubKey,
    Slot: "12",
    ValidatorIndex: share?.ValidatorIndex,
    ...counts,
    ...fields,
  };
}

const drivers = {
  async tests(test, keys, post) {
    const { node, duty } = await restored(test, keys);
    const { State, QBFTController, RunnerRoleType } = test.Runner.BaseRunner;
    if (test.DontStartDuty && !State && RunnerRoleType !== 0 && QBFTController?.StoredInstances?.some(Boolean)) {
      return "it has a consensus instance but no duty, and Braid checks each proposal against its duty";
    }
    if (!test.DontStartDuty) await node.start(duty);
    for (const message of test.Messages ?? []) {
      await node.feed(message);
      if (test.DecidedSlashable) node.makeSlashable();
    }
    expectResults(node, test);
    expectDecided(node, Number(duty.Slot), post.state);
  },

  async committee(test, keys, post) {
    const node = new DutyHarness(keys, 0, test.Committee.Share);
    for (const [slot, runner] of Object.entries(test.Committee.Runners ?? {}))
      await node.restore(runner.BaseRunner, Number(slot));
    for (const input of test.Input) await ("ValidatorDuties" in input ? node.start(input) : node.feed(input));
    expectResults(node, test, { anyOrder: true });
    for (const [slot, summary] of Object.entries(post.runners)) expectDecided(node, Number(slot), summary);
  },

  async newduty(test, keys) {
    const { node, duty } = await restored(test, keys);
    await node.start(duty);
    // These files label each output with one fixed slot, though its signing root is for the duty's. They list an output
    // even where the start is refused, and then nothing may be sent.
    const outputs = test.ExpectedErrorCode === 0 ? (test.OutputMessages ?? []) : [];
    expectResults(node, { ...test, OutputMessages: outputs.map((output) => ({ ...output, Slot: duty.Slot })) });
  },

  async valcheck(test, keys) {
    // The labels stand for validators: each gets an index and a key of its own.
    const labels = (test.ShareValidatorsPK ?? []).map((label) => toBareHex(base64(label)));
    const share = defaultShare(keys);
    const shares =
      labels.length > 1
        ? labels.map((label, at) => ({ ...share, ValidatorIndex: at + 1, ValidatorPubKey: label }))
        : [share];
    const node = new DutyHarness(keys, test.RunnerRole, shares);
    const value = base64(test.Input);
    const slot = test.RunnerRole === 0 ? test.DutySlot : ValidatorConsensusData.deserialize(value).duty.slot;
    const duties = shares.map((each) => dutyJson(test.RunnerRole, each, { Slot: slot }));
    const duty = node.duty(test.RunnerRole === 0 ? { Slot: slot, ValidatorDuties: duties } : duties[0]);

    const { consensus } = planDuty(duty, node.context);
    if (test.RunnerRole === 0) {
      const checkpoint = ({ epoch, root }) => ({ epoch: Number(epoch), root: bytes(root) });
      const vote = {
        blockRoot: new Uint8Array(32),
        source: checkpoint(test.ExpectedSource),
        target: checkpoint(test.ExpectedTarget),
      };
      node.context.beacon.vote = async () => vote;
      await consensus.ownValue([]);
    }
    const barred = Object.entries(test.SlashableSlots ?? {}).filter(([, slots]) => slots.includes(String(slot)));
    node.makeSlashable(barred.map(([label]) => node.shares.get(Math.max(labels.indexOf(label), 0) + 1)));

    const reason = consensus.check(value);
    expectRejections(reason === undefined ? [] : [reason], test.AnyError ? 1 : test.ExpectedErrorCode);
  },

  partialsigcontainer(test, keys) {
    const entries = test.SignatureMsgs.map(partialSignature);
    const [{ shareKeys }] = new DutyHarness(keys, 0, [defaultShare(keys)]).shares.values();
    const set = new PartialSet({ publicKey: base64(test.ValidatorPubKey), shareKeys }, entries[0].signingRoot);
    for (const { signer, signature } of entries) set.add(signer, signature);
    expect(set.isDue, "quorum").to.equal(test.ExpectedQuorum);
    PartialSet.settle([set]);
    expect(set.signature).to.deep.equal(test.ExpectedErrorCode === 0 ? base64(test.ExpectedResult) : undefined);
  },

  async synccommitteeaggregator(test, keys, post) {
    const share = defaultShare(keys);
    const asked = [];
    const isSyncAggregator = (proof) => asked.push(toBareHex(proof)) && test.ProofRootsMap[toBareHex(proof)];
    const node = new DutyHarness(keys, 3, [share], { isSyncAggregator });
    await node.start(dutyJson(3, share, { ValidatorSyncCommitteeIndices: [0, 1, 2] }));
    for (const message of test.Messages) await node.feed(message);

    expect(node.refusals).to.deep.equal([]);
    expect(asked).to.have.members(Object.keys(test.ProofRootsMap));
    expect(node.runner(12).run.progress).to.include({
      isOver: post.state.finished,
      step: post.state.instance ? "consensus" : "beacon-data",
    });
  },

  /** A runner here gets its shares with each duty, so it is the start that fails without them. */
  async runnerconstruction(test, keys) {
    for (const [role, error] of Object.entries(test.RoleError)) {
      const node = new DutyHarness(keys, Number(role), test.Shares);
      await node.start(dutyJson(Number(role), Object.values(test.Shares)[0]));
      expectRejections(node.refusals, error === "" ? 0 : 1);
    }
  },
};

describeVectors("ssv-spec ssv suite", "ssv-spec", (directory) => {
  const folder = join(unpack(join(directory, "ssv.tar.gz")), "ssv");
  const keys = loadKeys(directory);
  const summaries = readJson(join(folder, "post-summary.json"));
  const withBlobs = (_key, value) =>
    typeof value === "string" && value.startsWith("@blob:")
      ? readFileSync(join(folder, "blobs", `${value.slice(6)}.txt`), "utf8")
      : value;

  const files = discover(join(folder, "tests"), "*.json");
  const counts = { cases: 0, passed: 0 };
  const notApplicable = [];
  after(() => {
    const summary = `${counts.passed} of ${counts.cases} cases in ${files.length} files passed, ${notApplicable.length} cannot apply`;
    console.log([`\nssv-spec ssv suite: ${summary}`, ...notApplicable].join("\n"));
    expect(notApplicable.length / counts.cases, "share of cases that cannot apply").to.be.at.most(0.05);
  });

  for (const { name, path } of files) {
    const vector = JSON.parse(readFileSync(path, "utf8"), withBlobs);
    (vector.Tests ?? [vector]).forEach((test, at) => {
      counts.cases++;
      it(`${name}: ${test.Name}`, async function () {
        const reason = await drivers[name.split(".")[0]](test, keys, summaries[name]?.[at]);
        if (reason === undefined) return void counts.passed++;
        notApplicable.push(`  ${name}, ${test.Name}: ${reason}`);
        this.skip();
      });
    });
  }
});
