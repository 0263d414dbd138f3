import { expect } from "chai";
import { failing, hex, SLOT_MS } from "../../../../support/standard-beacon.js";
import { waitFor } from "../../../../support/wait.js";
import { useRig } from "./rig.js";

const EVENTS = "GET /eth/v1/events";
const head = (slot, more = {}) =>
  JSON.stringify({
    slot: String(slot),
    block: hex(1),
    state: hex(2),
    epoch_transition: false,
    previous_duty_dependent_root: hex(3),
    current_duty_dependent_root: hex(4),
    ...more,
  });

describe("beacon client: head events", () => {
  const rig = useRig();
  let heads, streams, watching;

  /** As the standard says, they refuse a topic that they do not have. */
  async function watch(nodes = [rig.first, rig.second], topics = ["head"]) {
    [heads, streams] = [[], []];
    for (const node of nodes) {
      node.routes[EVENTS] = ({ query }, response) => {
        if (!topics.includes(query.topics)) return failing(400, `Invalid topic: ${query.topics}`);
        response.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
        streams.push({ node, response });
      };
    }
    watching = (await rig.connect()).watchHeads((event) => heads.push(event));
    await waitFor("a stream", () => streams.length === 1);
  }
  const topicsAsked = () => rig.first.seen(EVENTS).map(({ query }) => query.topics);
  /** Lets a little time pass at each look, until the stream is opened again. */
  const reopened = (count) => waitFor("a new stream", () => rig.pass(100).then(() => streams.length === count));
  async function expectDelivery(node, slot) {
    expect(streams.at(-1).node).to.equal(node);
    streams.at(-1).response.write(`event: head\ndata: ${head(slot)}\n\n`);
    await waitFor("the head", () => heads.at(-1)?.slot === slot);
  }

  afterEach(async () => {
    rig.client.stop();
    await watching;
  });

  it("reads split events, CRLF and comments, and skips optimistic, broken and foreign ones", async () => {
    await watch();
    expect(topicsAsked()).to.eql(["head_v2", "head"]);
    const text =
      `: keep-alive\n\nevent:head\r\ndata:${head(1)}\r\n\r\nevent: head\ndata: {\n\nevent: block\ndata: ${head(2)}\n\n` +
      `event: head\ndata: ${head(3, { execution_optimistic: true })}\n\nevent: head\ndata: ${head(4)}\n\n`;
    for (const piece of text.match(/[^]{1,37}/g)) await new Promise((sent) => streams[0].response.write(piece, sent));
    await waitFor("the last head", () => heads.at(-1)?.slot === 4);
    expect(heads.map(({ slot }) => slot)).to.eql([1, 4]);
    expect(heads[0]).to.eql({
      slot: 1,
      block: hex(1),
      previousDutyDependentRoot: hex(3),
      currentDutyDependentRoot: hex(4),
    });
  });

  it("follows head_v2 where it is offered", async () => {
    await watch([rig.first], ["head", "head_v2"]);
    const roots = { current_epoch_dependent_root: hex(3), next_epoch_dependent_root: hex(4) };
    const data = { slot: "5", block: hex(1), state: hex(2), payload_status: "empty", ...roots };
    streams[0].response.write(`event: head_v2\ndata: ${JSON.stringify({ version: "gloas", data })}\n\n`);
    await waitFor("the head", () => heads.length > 0);
    expect(topicsAsked()).to.eql(["head_v2"]);
    expect(heads).to.eql([
      { slot: 5, block: hex(1), previousDutyDependentRoot: hex(3), currentDutyDependentRoot: hex(4) },
    ]);
  });

  it("opens a cut stream again, without blaming the endpoint", async () => {
    await watch();
    await expectDelivery(rig.first, 1);
    streams[0].response.destroy();
    await reopened(2);
    await expectDelivery(rig.first, 2);
    expect(rig.client.status()[0].failures).to.equal(0);
  });

  it("opens a silent stream again, for the old topic", async () => {
    await watch([rig.first, rig.second], ["head", "head_v2"]);
    for (let slot = 0; slot < 4; slot++) {
      expect(streams).to.have.length(1);
      await rig.pass(SLOT_MS);
      await rig.client.check();
    }
    await reopened(2);
    expect(topicsAsked()).to.eql(["head_v2", "head"]);
    await expectDelivery(rig.first, 1);
  });

  it("moves to the next endpoint and back with the calls", async () => {
    await watch();
    rig.first.sync.is_syncing = true;
    await rig.client.check();
    await reopened(2);
    await expectDelivery(rig.second, 1);
    rig.first.sync.is_syncing = false;
    await rig.client.check();
    await reopened(3);
    await expectDelivery(rig.first, 2);
  });

  it("listens to the next endpoint when the first serves no events", async () => {
    await watch([rig.second]);
    await expectDelivery(rig.second, 1);
    expect(rig.client.status()[0].active).to.equal(true);
  });
});
