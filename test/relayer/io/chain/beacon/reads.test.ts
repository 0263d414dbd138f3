import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { fromHex, toHex } from "../../../../../relayer/core/common/bytes.js";
import { rejection } from "../../../../support/rejection.js";
import { failing, FAR_FUTURE, hex } from "../../../../support/standard-beacon.js";
import { useRig } from "./rig.js";

const checkpoint = (epoch) => ({ epoch: String(epoch), root: hex(epoch) });
const vote = (more = {}) => ({
  slot: "100",
  index: "0",
  beacon_block_root: hex(1),
  source: checkpoint(11),
  target: checkpoint(12),
  ...more,
});
const validator = (index) => ({
  index,
  balance: "32000000001",
  status: "active_ongoing",
  validator: {
    pubkey: hex(3, 48),
    withdrawal_credentials: hex(1),
    effective_balance: "32000000000",
    slashed: false,
    activation_eligibility_epoch: "0",
    activation_epoch: "2",
    exit_epoch: FAR_FUTURE,
    withdrawable_epoch: FAR_FUTURE,
  },
});

describe("beacon client: reads", () => {
  const rig = useRig();

  it("posts validator ids as unique strings, in batches, and never an empty list", async () => {
    const route = "POST /eth/v1/beacon/states/64/validators";
    rig.first.routes[route] = ({ json }) => ({
      body: { data: json.ids.filter((id) => /^(7|1200)$/.test(id)).map(validator) },
    });
    const client = await rig.connect();
    expect(await client.validators([], 64)).to.eql([]);
    const found = await client.validators([hex(0xab, 48).replaceAll("ab", "AB"), 7, ...Array(1500).keys()], 64);
    expect(found.map(({ index }) => index)).to.eql([7, 1200]);
    expect(found[0]).to.include({
      publicKey: hex(3, 48),
      balanceGwei: 32000000001n,
      activationEpoch: 2,
      exitEpoch: Infinity,
    });
    const requests = rig.first.seen(route);
    expect(requests.map(({ json }) => json.ids.length)).to.eql([1000, 501]);
    expect(requests[0].json.ids.slice(0, 3)).to.eql([hex(0xab, 48), "7", "0"]);
    expect(requests[0].headers).to.include({
      accept: "application/json",
      "content-length": String(requests[0].bytes.length),
    });
  });

  it("asks the next endpoint for a pruned state, and keeps the first in use", async () => {
    const data = [{ index: "0", slot: "16", validators: ["4", "2"] }];
    rig.second.routes["GET /eth/v1/beacon/states/16/committees"] = {
      body: { execution_optimistic: false, finalized: true, data },
    };
    const client = await rig.connect();
    expect(await client.committees(2)).to.eql([{ index: 0, slot: 16, validators: [4, 2] }]);
    expect(rig.second.requests.at(-1).query).to.eql({ epoch: "2" });
    expect(client.status()[0].active).to.equal(true);
  });

  it("reads duties with their dependent roots", async () => {
    const who = { pubkey: hex(3, 48), validator_index: "7" };
    const place = {
      committee_index: "1",
      committee_length: "128",
      committees_at_slot: "2",
      validator_committee_index: "5",
    };
    const reply = (duty) => ({
      body: {
        dependent_root: hex(0xab).replaceAll("ab", "AB"),
        execution_optimistic: false,
        data: [{ ...who, ...duty }],
      },
    });
    rig.first.routes["POST /eth/v1/validator/duties/attester/12"] = reply({ ...place, slot: "99" });
    rig.first.routes["GET /eth/v1/validator/duties/proposer/12"] = reply({ slot: "98" });
    rig.first.routes["POST /eth/v1/validator/duties/sync/12"] = reply({ validator_sync_committee_indices: ["0", "9"] });
    const client = await rig.connect();
    const dependentRoot = hex(0xab);
    expect(await client.attesterDuties(12, [7, 7])).to.containSubset({
      dependentRoot,
      duties: [{ slot: 99, committeeIndex: 1, validatorCommitteeIndex: 5 }],
    });
    expect(rig.first.requests.at(-1).json).to.eql(["7"]);
    expect(await client.proposerDuties(12)).to.containSubset({
      dependentRoot,
      duties: [{ slot: 98, validatorIndex: 7 }],
    });
    expect((await client.syncDuties(12, [7]))[0].validatorSyncCommitteeIndices).to.eql([0, 9]);
  });

  it("never returns an optimistic reply", async () => {
    const route = "GET /eth/v1/beacon/blocks/head/root";
    rig.first.routes[route] = { body: { execution_optimistic: true, finalized: false, data: { root: hex(1) } } };
    rig.second.routes[route] = { body: { execution_optimistic: false, finalized: false, data: { root: hex(2) } } };
    const client = await rig.connect();
    expect(toHex(await client.headRoot())).to.equal(hex(2));
    expect(client.status()[0].reason).to.include("optimistic");
  });

  const badVotes = {
    "503": failing(503, "Beacon node is currently syncing"),
    "a future target": { body: { data: vote({ target: checkpoint(99) }) } },
    "a source after the target": { body: { data: vote({ source: checkpoint(13) }) } },
    "another slot": { body: { data: vote({ slot: "99" }) } },
    "a committee index": { body: { data: vote({ index: "3" }) } },
    "a web page": { headers: { "content-type": "text/html" }, body: "<html>" },
  };
  for (const [name, reply] of Object.entries(badVotes)) {
    it(`takes attestation data from the next endpoint after ${name}`, async () => {
      const route = "GET /eth/v1/validator/attestation_data";
      rig.first.routes[route] = reply;
      rig.second.routes[route] = { body: { data: vote({ beacon_block_root: hex(2) }) } };
      expect(toHex((await (await rig.connect()).attestationData(100)).beaconBlockRoot)).to.equal(hex(2));
    });
  }

  it("gives a 400 to the caller without asking another endpoint", async () => {
    const route = "GET /eth/v1/validator/duties/proposer/999";
    rig.first.routes[route] = failing(400, "Invalid epoch: 999");
    const error = await rejection((await rig.connect()).proposerDuties(999));
    expect(error).to.equal("status 400: Invalid epoch: 999");
    expect(rig.second.seen(route)).to.eql([]);
  });

  it("reads an aggregate and a contribution, and 404 as none", async () => {
    const client = await rig.connect();
    const root = fromHex(hex(5));
    expect([await client.aggregate(100, 1, root), await client.syncContribution(100, 2, root)]).to.eql([
      undefined,
      undefined,
    ]);
    const signature = hex(9, 96);
    rig.first.routes["GET /eth/v2/validator/aggregate_attestation"] = {
      body: { version: "electra", data: { aggregation_bits: "0x0d", data: vote(), signature, committee_bits: "0x02" } },
    };
    rig.first.routes["GET /eth/v1/validator/sync_committee_contribution"] = {
      body: {
        data: { slot: "100", beacon_block_root: hex(5), subcommittee_index: "2", aggregation_bits: "0x81", signature },
      },
    };
    expect((await client.aggregate(100, 1, root)).aggregationBits.toBoolArray()).to.eql([true, false, true]);
    expect(rig.first.requests.at(-1).query).to.eql({
      attestation_data_root: hex(5),
      slot: "100",
      committee_index: "1",
    });
    expect((await client.syncContribution(100, 2, root)).aggregationBits.getTrueBitIndexes()).to.eql([0, 7]);
    expect(rig.first.requests.at(-1).query).to.eql({ beacon_block_root: hex(5), slot: "100", subcommittee_index: "2" });
  });

  it("does not take silence about a validator for idleness", async () => {
    const data = [
      { index: "1", is_live: true },
      { index: "2", is_live: false },
    ];
    rig.first.routes["POST /eth/v1/validator/liveness/12"] = { body: { data } };
    const client = await rig.connect();
    expect(await client.liveness(12, [1, 2])).to.eql([1]);
    expect(await rejection(client.liveness(12, [1, 2, 3]))).to.include("whether validator 3 is live");
  });

  it("asks the next endpoint when one has its liveness route switched off", async () => {
    rig.first.routes["POST /eth/v1/validator/liveness/12"] = failing(400, "Validator liveness tracking is not enabled");
    rig.second.routes["POST /eth/v1/validator/liveness/12"] = { body: { data: [{ index: "1", is_live: true }] } };
    expect(await (await rig.connect()).liveness(12, [1])).to.eql([1]);
  });

  it("reads finality, the fork, and rewards with penalties and no inclusion delay", async () => {
    const total_rewards = [{ validator_index: "7", head: "0", target: "-5000", source: "2700", inactivity: "-3" }];
    Object.assign(rig.first.routes, {
      "POST /eth/v1/beacon/rewards/attestations/9": { body: { data: { ideal_rewards: [], total_rewards } } },
      "GET /eth/v1/beacon/states/head/finality_checkpoints": {
        body: {
          data: { previous_justified: checkpoint(10), current_justified: checkpoint(11), finalized: checkpoint(9) },
        },
      },
      "GET /eth/v1/beacon/states/head/fork": {
        body: { data: { previous_version: hex(4, 4), current_version: hex(5, 4), epoch: "3" } },
      },
    });
    const client = await rig.connect();
    expect(await client.attestationRewards(9, [7])).to.eql([
      { validatorIndex: 7, head: 0n, target: -5000n, source: 2700n, inactivity: -3n },
    ]);
    expect((await client.finalityCheckpoints()).finalized.epoch).to.equal(9);
    expect(toHex((await client.fork()).currentVersion)).to.equal(hex(5, 4));
  });

  it("reads a block as SSZ, as JSON after a 406, and an empty slot as none", async () => {
    const type = ssz.electra.SignedBeaconBlock;
    const at = (slot) => ({ ...type.defaultValue(), message: { ...ssz.electra.BeaconBlock.defaultValue(), slot } });
    const headers = { "content-type": "application/octet-stream", "eth-consensus-version": "electra" };
    rig.first.routes["GET /eth/v2/beacon/blocks/90"] = { headers, body: type.serialize(at(90)) };
    rig.first.routes["GET /eth/v2/beacon/blocks/91"] = (request) =>
      request.headers.accept === "application/json"
        ? { body: { version: "electra", data: type.toJson(at(91)) } }
        : failing(406, "Accepted media type not supported");
    rig.first.routes["GET /eth/v2/beacon/blocks/93"] = failing(500, "Internal server error");
    const client = await rig.connect({ urls: [rig.first.url] });
    expect((await client.block(90)).message.slot).to.equal(90);
    expect((await client.block(91)).message.slot).to.equal(91);
    expect(await client.block(92)).to.equal(undefined);
    expect(await rejection(client.block(93))).to.include("status 500");
  });
});
