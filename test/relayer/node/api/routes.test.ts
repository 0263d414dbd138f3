import { once } from "node:events";
import { expect } from "chai";
import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { committeeId } from "../../../../relayer/core/protocol/identifiers.js";
import { Committee, OPERATOR_IDS, publicKeyOf, slotOf } from "../../../support/committee.js";

const bare = (index) => publicKeyOf(index).slice(2);

describe("the HTTP API of a running committee", () => {
  let world, exporter, slot;
  const streamed = [];
  const get = (path) => exporter.get(path);
  const decideds = (query) => get(`/v1/exporter/decideds?from=0&to=${slotOf(1) - 1}&${query}`);

  async function open(path) {
    const socket = new WebSocket(exporter.url.replace("http", "ws") + path);
    await once(socket, "open");
    return socket;
  }

  before(async () => {
    // Validator 3 is registered with shares that nodes ignore, and operator 4 is down.
    const tamper = (shares, index) => (index === 3 ? shares.slice(1) : shares);
    world = await Committee.start({ validators: 4, tamper });
    await world.stopNode(4);
    exporter = await world.startNode("exporter", { exporter: true, retainEpochs: 2 });
    (await open("/stream")).addEventListener("message", ({ data }) => streamed.push(JSON.parse(data)));
    slot = await world.attestationSlot(0, 0);
    await world.runTo(slotOf(1, 2));
  });
  after(() => world.stop());

  it("lists validators in SSV's shape", async () => {
    const reply = await fetch(`${world.nodes[1].url}/v1/validators?pubkeys=${bare(1)}`);
    expect(reply.headers.get("x-ssv-node-version")).to.match(/^braid\//);
    const beacon = { index: 1, status: "active_ongoing", activation_epoch: 0, exit_epoch: null };
    const cluster = { owner: world.owner.address.slice(2).toLowerCase(), committee: OPERATOR_IDS, liquidated: false };
    expect((await reply.json()).data).to.deep.equal([
      { public_key: bare(1), ...beacon, ...cluster, quorum: 3, partial_quorum: 2, graffiti: "operator 1" },
    ]);
  });

  it("filters validators", async () => {
    const counts = {
      "": 3,
      [`owners=${world.owner.address.slice(2).toLowerCase()}`]: 3,
      [`owners=0x${"11".repeat(20)}`]: 0,
      "operators=4,9": 3,
      "operators=9": 0,
      "indices=0,2&operators=1": 2,
      "clusters=5,6,7,8+4,3,2,1": 3,
      "clusters=1,2,3": 0,
      "subclusters=1,3": 3,
      "subclusters=1,5%202,6": 0,
    };
    for (const [query, count] of Object.entries(counts))
      expect((await get(`/v1/validators?${query}`)).data, query).to.have.length(count);
  });

  it("says why a registration was ignored", async () => {
    const { data, ignored_registrations: ignored } = await get(`/v1/validators/${publicKeyOf(3)}`);
    expect([data, ignored.length]).to.deep.equal([null, 1]);
    expect(ignored[0]).to.include({ code: "shares-length", nonce: 3 });
    expect(await get(`/v1/validators/${publicKeyOf(9)}`)).to.include({ status: "Not Found" });
  });

  it("names the field of a bad request", async () => {
    const faults = {
      "/v1/validators?indices=x": "query: indices[0]: must be a whole number",
      "/v1/validators?pubkeys=00": "query: pubkeys[0]: must be 48 bytes",
      "/v1/exporter/decideds?from=0&to=1": "query: roles: is missing",
      "/v1/exporter/decideds?from=0&to=1&roles=KING": "must be one of ATTESTER",
      "/v1/exporter/decideds?from=2&to=1&roles=ATTESTER": "slot 2 is after slot 1",
      "/v1/exporter/decideds?from=0&to=8192&roles=ATTESTER": "at most 8192 slots",
      "/v1/exporter/traces/validator?from=0&to=1&roles=ATTESTER": "ATTESTER has no trace",
    };
    for (const [path, message] of Object.entries(faults)) {
      const { status, error } = await get(path);
      expect(status, path).to.equal("Bad Request");
      expect(error).to.contain(message);
    }
  });

  it("exports just the duties that the operators did, with those who signed", async () => {
    const roles = ["ATTESTER", "AGGREGATOR", "PROPOSER", "SYNC_COMMITTEE", "SYNC_COMMITTEE_CONTRIBUTION"];
    const { data } = await decideds(`roles=${roles}`);
    const done = world.nodes[1].outcomes.filter((it) => it.status === "done" && it.slot < slotOf(1) && roles[it.role]);
    expect(data).to.have.deep.members(
      done.map((it) => ({
        role: roles[it.role],
        slot: it.slot,
        public_key: it.publicKey.slice(2),
        message: { Signers: [1, 2, 3] },
      })),
    );
    expect(data.map(({ role }) => role)).to.include.members(["ATTESTER", "AGGREGATOR", "SYNC_COMMITTEE"]);
  });

  it("takes the same question as a POST, and reports an index that it does not know", async () => {
    const payload = { from: 0, to: slotOf(1) - 1, roles: ["ATTESTER"], pubkeys: [], indices: [0, 99] };
    const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(payload) };
    const { data, errors } = await (await fetch(`${exporter.url}/v1/exporter/decideds`, post)).json();
    expect(data.map((it) => [it.slot, it.public_key])).to.deep.equal([[slot, bare(0)]]);
    expect(errors).to.deep.equal(["validator 99 is not registered"]);
  });

  it("traces each step, and the round change where the leader was down", async () => {
    const id = toBareHex(committeeId(OPERATOR_IDS));
    const { data } = await get(`/v1/exporter/traces/committee?from=0&to=7&committeeIDs=${id}`);
    expect(data.map((it) => it.slot)).to.include(slot);
    for (const { slot, messages } of data) {
      const signers = (type) =>
        messages
          .filter((it) => it.type === type)
          .flatMap((it) => it.signers)
          .sort();
      expect(signers("round-change")).to.deep.equal(slot % 4 === 3 ? [1, 2, 3] : []);
      for (const type of ["prepare", "commit", "decided", "post-consensus"])
        expect(signers(type)).to.deep.equal([1, 2, 3]);
    }
    const [trace] = (await get(`/v1/exporter/traces/validator?from=0&to=7&roles=AGGREGATOR&indices=0`)).data;
    expect(trace).to.include({ slot, role: "AGGREGATOR", public_key: bare(0) });
    expect(trace.messages[0]).to.include({ type: "pre-consensus", time: world.slots.timeOf(slot) });
  });

  it("streams each duty, and answers the same to a query", async () => {
    const socket = await open("/query");
    const ask = async (text) => (socket.send(text), JSON.parse((await once(socket, "message"))[0].data));
    const filter = { publicKey: bare(0), role: "ATTESTER", from: slot, to: slot };
    const answer = await ask(JSON.stringify({ type: "decided", filter }));
    expect(answer).to.deep.include({ type: "decided", filter });
    expect(answer.data[0].message).to.include({ type: 3, seq_number: slot });
    expect(answer.data[0].signer_ids).to.deep.equal([1, 2, 3]);
    expect(Buffer.from(answer.data[0].signature, "base64")).to.have.length(3 * 256);
    expect(streamed).to.deep.include(answer);

    const error = (text) => ({ type: "error", filter: { from: 0, to: 0 }, data: [text] });
    expect(await ask("{")).to.deep.equal(error("could not parse network message"));
    expect(await ask('{"type":"foo"}')).to.deep.equal(error("bad request - unknown message type 'foo'"));
    expect((await ask('{"type":"decided","filter":{"from":1}}')).data[0]).to.contain("filter: to: is missing");
  });

  it("forgets what is past its retention", async () => {
    await world.runTo(slotOf(3), 0.9);
    expect((await decideds("roles=ATTESTER,SYNC_COMMITTEE")).data).to.deep.equal([]);
    expect((await get("/v1/exporter/traces/committee?from=0&to=99")).data[0].slot).to.be.within(
      slotOf(1),
      slotOf(2) - 1,
    );
  });
});
