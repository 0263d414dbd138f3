import { expect } from "chai";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { credentials, startEmptyDevBeacon, validatorKey } from "../../../support/dev-beacon.js";
import { waitFor } from "../../../support/wait.js";
import { useChains } from "./rig.js";

describe("development beacon chain: reads", () => {
  const start = useChains();

  it("waits for a valid genesis, and takes only one", async () => {
    const beacon = await startEmptyDevBeacon({ localValidators: 0 });
    const status = async (path) => (await fetch(beacon.url + path)).status;
    const post = async (body) => {
      const init = { method: "POST", body: JSON.stringify(body), headers: { "content-type": "application/json" } };
      return (await fetch(`${beacon.url}/dev/v1/genesis`, init)).json();
    };
    try {
      const paths = ["config/spec", "config/fork_schedule", "config/deposit_contract", "beacon/genesis", "node/health"];
      const statuses = () => Promise.all(paths.map((path) => status(`/eth/v1/${path}`)));
      expect(await statuses()).to.deep.equal([200, 200, 200, 404, 503]);

      const one = { publicKey: validatorKey(0).toPublicKey().toHex(), withdrawalCredentials: credentials() };
      for (const [validators, message] of [
        [[], "validators: is empty"],
        [[one, one], "validators: lists a public key twice"],
        [[{ ...one, publicKey: "0x12" }], "validators[0].publicKey: must be 48 bytes, not 1"],
        [[{ ...one, publicKey: `0xc0${"00".repeat(47)}` }], "validators[0].publicKey: is not a BLS public key"],
        [[{ ...one, balanceGwei: 32 }], "validators[0].balanceGwei: must be at least 32000000000, not 32"],
        [Array(20_001).fill(0), "validators: must list at most 20000"],
      ]) {
        expect(await post({ genesisTime: 5, validators })).to.deep.equal({ code: 400, message: `genesis: ${message}` });
      }
      const reply = await post({ genesisTime: 5, validators: [one] });
      expect(reply.validators).to.deep.equal([{ index: 0, publicKey: one.publicKey }]);
      expect(await statuses()).to.deep.equal([200, 200, 200, 200, 200]);
      expect(await post({ genesisTime: 5, validators: [one] })).to.include({ message: "genesis is set already" });
    } finally {
      await beacon.stop();
    }
  });

  it("gives duties ahead, with the dependent roots that head events then carry", async () => {
    const { client, goTo, request } = await start({ external: 1, localValidators: 7 });
    const first = await client.attesterDuties(0, [0]);
    expect(first.dependentRoot).to.equal((await request("/eth/v1/beacon/blocks/genesis/root")).data.root);
    const heads = [];
    const watching = client.watchHeads((head) => heads.push(head));
    goTo(9);
    const ahead = await client.attesterDuties(2, [0, 1]);
    expect((await request("/eth/v1/validator/duties/attester/3", ["0"])).status).to.equal(400);

    let slot = 16;
    await waitFor("a head event", () => (goTo(slot++), heads.some((head) => head.slot >= 16)));
    const head = heads.at(-1);
    const epoch = Math.floor(head.slot / 8);
    expect(await client.attesterDuties(2, [0, 1])).to.deep.equal(ahead);
    expect(head).to.include({
      block: (await request(`/eth/v1/beacon/headers/${head.slot}`)).data.root,
      previousDutyDependentRoot: (await client.attesterDuties(epoch, [0])).dependentRoot,
      currentDutyDependentRoot: (await client.proposerDuties(epoch)).dependentRoot,
    });
    expect(head.previousDutyDependentRoot).to.not.equal(head.currentDutyDependentRoot);
    client.stop();
    await watching;
  });

  it("tells live validators from idle ones", async () => {
    const { client, solo, play } = await start();
    solo.keys.delete(3);
    await play(0, 9);
    expect(await client.liveness(0, [0, 3, 4])).to.deep.equal([0, 4]);
    expect(await client.liveness(2, [0, 3, 4])).to.deep.equal([]);
  });

  it("answers for past slots, across a sync committee period, until they leave the history", async () => {
    const { client, goTo, report, request } = await start({ external: 1, localValidators: 7, historySlots: 32 });
    goTo(30);
    const early = report();
    const committees = await client.committees(2);
    const { slot: missed } = early.blocks.find((block) => !block.proposed);
    expect(await client.block(missed)).to.equal(undefined);
    expect((await request(`/eth/v1/beacon/headers?slot=${missed}`)).data).to.deep.equal([]);
    expect((await request(`/eth/v1/beacon/states/${missed}/root`)).status).to.equal(200);
    const next = (await request("/eth/v1/beacon/states/head/sync_committees?epoch=8")).data;

    goTo(47);
    expect(await client.committees(2)).to.deep.equal(committees);
    const { data: finalized, finalized: isFinal } = await request("/eth/v1/beacon/headers/finalized");
    expect([finalized.root, isFinal]).to.deep.equal([toHex((await client.finalityCheckpoints()).finalized.root), true]);
    const children = await request(`/eth/v1/beacon/headers?parent_root=${finalized.header.message.parent_root}`);
    expect(children.data).to.deep.equal([finalized]);
    const { data: some } = await request("/eth/v1/beacon/states/finalized/validators?id=3,1&id=99&status=active");
    expect(some.map(({ index }) => index)).to.deep.equal(["1", "3"]);

    goTo(80);
    expect((await request("/eth/v1/beacon/states/64/sync_committees")).data).to.deep.equal(next);
    const ids = ["16", "48", "genesis", "81", "soon"];
    const statuses = ids.map(async (id) => (await request(`/eth/v1/beacon/states/${id}/committees`)).status);
    expect(await Promise.all(statuses)).to.deep.equal([404, 200, 200, 404, 400]);
    const late = report();
    expect([late.epochs[0].epoch, late.blocks[0].slot, late.totals.attestationsDue]).to.deep.equal([6, 48, 10]);
  });

  it("packs the votes of several committees into one attestation", async () => {
    const { client, play, report } = await start({ external: 24, localValidators: 40 });
    await play(0, 9);
    const [attestation, ...rest] = (await client.block(4)).message.body.attestations;
    expect([attestation.committeeBits.getTrueBitIndexes(), rest]).to.deep.equal([[0, 1], []]);
    expect(report().epochs[0]).to.include({ due: 24, included: 24 });
  });
});
