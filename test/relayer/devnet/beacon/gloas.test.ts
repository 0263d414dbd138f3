import { BUILDER_INDEX_FLAG } from "@lodestar/params";
import { expect } from "chai";
import { getAddress } from "ethers";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { startEmptyDevBeacon } from "../../../support/dev-beacon.js";
import { ANY_BID, feeRecipientOf, GLOAS } from "../../../support/gloas-validators.js";
import { rejection } from "../../../support/rejection.js";
import { useChains } from "./rig.js";

const bidOf = (block) => block.body.signedExecutionPayloadBid.message;

describe("development beacon chain: the Gloas fork", () => {
  const start = useChains();

  it("crosses with every duty done, finalises, takes the builder's bids and goes on without a withheld payload", async () => {
    const { own, report, planPayload, request, goTo, beacon } = await start({ gloasEpoch: 1 });
    // The builder's deposit is not final yet, so this bid is not made.
    planPayload(20, { bidGwei: 7 });
    await own.play(0, 8);
    expect(report().fork).to.equal("fulu");
    await own.play(8, 33);
    const taken = await own.playUntil(33, own.proposes);
    planPayload(taken, { bidGwei: 5e8 });
    for (const declining of [{ builder_boost_factor: "0" }, { min_bid: "500000001" }])
      expect(bidOf((await own.produce(taken, { ...ANY_BID, ...declining })).block).value).to.equal(0);
    const offered = await request(await own.blockPath(taken), ANY_BID, GLOAS);
    expect(offered.headers.get("eth-execution-payload-included")).to.equal("false");
    expect(offered.headers.get("eth-execution-payload-value")).to.equal(String(5n * 10n ** 17n));
    const [withheld, late] = [taken + 3, taken + 5];
    expect((await request("/dev/v1/payloads", { slot: withheld, bidGwei: 9, arrival: "never" })).status).to.equal(200);
    planPayload(late, { arrival: "late" });
    await own.play(taken, 56);

    const { fork, finalizedEpoch, totals, payloads, blocks, payloadAttestations, envelopes, ...rest } = report();
    expect([fork, finalizedEpoch, rest.rejections.count, rest.slashable]).to.deep.equal(["gloas", 4, 0, []]);
    expect(totals).to.include({ attestationsIncluded: totals.attestationsDue, blocksMissed: 0 });
    expect(payloadAttestations.included).to.equal(payloadAttestations.due).and.to.be.within(20, 24);
    const selfBuilt = payloads.filter((it) => it.external && it.selfBuilt);
    expect(envelopes).to.equal(selfBuilt.length).and.to.be.above(5);
    for (const { slot, gasLimit } of selfBuilt) {
      const { proposer, feeRecipient } = blocks.find((block) => block.slot === slot);
      expect([feeRecipient, gasLimit]).to.deep.equal([toHex(feeRecipientOf(proposer)), 45_000_000]);
    }
    const unusual = payloads.filter((it) => !it.selfBuilt || it.counted === false);
    expect(unusual.map((it) => [it.slot, it.bidGwei, it.envelope, it.counted])).to.deep.equal([
      [taken, 5e8, "timely", true],
      [withheld, 9, undefined, false],
      [late, 0, "late", false],
    ]);

    const envelopeAt = (slot) => request(`/eth/v1/beacon/execution_payload_envelopes/${slot}`);
    expect((await envelopeAt(withheld)).status).to.equal(404);
    expect((await envelopeAt(7)).status).to.equal(404);
    expect((await envelopeAt(late)).status).to.equal(200);
    expect((await envelopeAt(taken + 1)).data.message.payload.withdrawals[0]).to.include({
      validator_index: String(BUILDER_INDEX_FLAG),
      address: getAddress(toHex(feeRecipientOf(await own.proposer(taken)))),
      amount: "500000000",
    });
    // The slot's votes make the builder pay for the payload that it withheld.
    goTo(58);
    expect(beacon.node.chain.head.state.builders.getReadonly(0).balance).to.equal(10_000e9 - 5e8 - 9);
  });

  it("can begin with Gloas, and never forks unless told to", async () => {
    const forked = await start({ gloasEpoch: 0 });
    await forked.own.play(0, 10);
    expect(forked.report()).to.deep.include({ fork: "gloas", rejections: { count: 0, recent: [] } });
    expect(forked.report().payloads.filter(({ counted }) => counted)).to.have.length(8);
    expect((await forked.own.blockAt(1)).parentRoot).to.deep.equal(forked.beacon.node.chain.genesis.root);
    expect((await forked.request("/eth/v1/config/spec")).data).to.include({
      GLOAS_FORK_EPOCH: "0",
      GLOAS_FORK_VERSION: "0x07b4a1d0",
      ATTESTATION_DUE_BPS_GLOAS: "2500",
      AGGREGATE_DUE_BPS_GLOAS: "5000",
      SYNC_MESSAGE_DUE_BPS_GLOAS: "2500",
      CONTRIBUTION_DUE_BPS_GLOAS: "5000",
      PAYLOAD_DUE_BPS: "5000",
      PAYLOAD_ATTESTATION_DUE_BPS: "7500",
    });

    const { request } = await start();
    expect((await request("/eth/v1/config/spec")).data.GLOAS_FORK_EPOCH).to.equal("18446744073709551615");
    expect((await request("/dev/v1/payloads", { slot: 9 })).message).to.equal("payload: slot: 9 is before Gloas");
  });

  it("names the setting that makes a fork impossible", async () => {
    expect(await rejection(startEmptyDevBeacon({ fuluEpoch: 2, gloasEpoch: 2 }))).to.match(/^--gloas-epoch: must be/);
    const beacon = await startEmptyDevBeacon({ gloasEpoch: 1, localValidators: 7 });
    try {
      expect(() => beacon.setGenesis({ genesisTime: 1, validators: [] })).to.throw("validators: Gloas needs 8");
    } finally {
      await beacon.stop();
    }
  });
});
