import { expect } from "chai";
import { Committee, OPERATOR_IDS, publicKeyOf, slotOf } from "../../support/committee.js";
import { startRecorder } from "./recorder.js";
import { BeaconApiSchemas } from "./schemas.js";

const checkout = process.env.BRAID_BEACON_API;
const TITLE = "a committee's traffic across the Gloas fork, against the Beacon API's schemas";
const keysOf = (value) => Object.keys(value).sort();

if (!checkout) console.log(`${TITLE}: skipped, because BRAID_BEACON_API is not set`);

(checkout ? describe : describe.skip)(TITLE, () => {
  let world, recorder, schemas, results;

  before(async function () {
    this.timeout(900_000);
    schemas = new BeaconApiSchemas(checkout);
    world = await Committee.start({ validators: 8, gloasEpoch: 1, habits: [] });
    recorder = await startRecorder(world.chain.url);
    for (const id of OPERATOR_IDS) {
      await world.stopNode(id);
      await world.startNode(id, { beaconUrls: [recorder.url] });
    }
    await world.runTo(slotOf(2));
    await world.send("exitValidator", publicKeyOf(0), OPERATOR_IDS);
    await world.runTo(slotOf(2, 7));
    results = recorder.exchanges.map((exchange) => ({ ...schemas.check(exchange), exchange }));
  });
  after(async () => {
    await world?.stop();
    await recorder?.stop();
  });

  it("uses every route of Gloas's duties", () => {
    const answered = results.filter(({ exchange }) => exchange.reply.status === 200);
    expect(answered.map(({ operationId }) => operationId)).to.include.members([
      ...["getProposerDutiesV2", "getPtcDuties", "produceBlockV4", "publishBlockV2", "publishExecutionPayloadEnvelope"],
      ...["producePayloadAttestationData", "submitPayloadAttestationMessages", "submitProposerPreferences"],
      ...[
        "produceAttestationData",
        "submitPoolAttestationsV2",
        "getAggregatedAttestationV2",
        "publishAggregateAndProofsV2",
      ],
    ]);
  });

  it("has no request or reply that they refuse", () => {
    const faults = new Set(results.flatMap((it) => it.faults.map((fault) => `${it.operationId}: ${fault}`)));
    // Until the standard had `BuilderConfig`, its draft took a list of builders alone.
    faults.delete("produceBlockV4: request must be array");
    // The standard has not added Gloas to the versions of this reply.
    faults.delete("getAggregatedAttestationV2: reply/version must be equal to one of the allowed values");
    console.log(`${results.length} exchanges on ${new Set(results.map((it) => it.operationId)).size} routes`);
    expect([...faults]).to.deep.equal([]);
  });

  it("asks for a block with the standard's BuilderConfig", () => {
    const { request } = results.find(({ operationId }) => operationId === "produceBlockV4").exchange;
    expect(request.json).to.deep.equal({ min_bid: "0", builder_boost_factor: "100", builders: [] });
  });

  it("has head events like the standard's example", () => {
    const event = JSON.parse(
      /event: head_v2\ndata: (.*)/.exec(recorder.events.findLast((it) => it.includes("head_v2")))[1],
    );
    const example = schemas.exampleEvent("head_v2");
    expect([keysOf(event), keysOf(event.data)]).to.deep.equal([keysOf(example), keysOf(example.data)]);
  });

  it("would notice a missing field, header or parameter", () => {
    const sample = (id) => structuredClone(results.find(({ operationId }) => operationId === id).exchange);
    const [votes, block] = [sample("submitPayloadAttestationMessages"), sample("produceBlockV4")];
    delete votes.request.json[0].data.payload_present;
    delete votes.request.headers["eth-consensus-version"];
    block.url = block.url.replace("include_payload", "payload");
    expect(schemas.check(votes).faults.join())
      .to.include("payload_present")
      .and.include("Eth-Consensus-Version is missing");
    expect(schemas.check(block).faults).to.include.members(["include_payload is missing", "payload is no parameter"]);
  });
});
