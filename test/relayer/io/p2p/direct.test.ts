import { expect } from "chai";
import { waitFor } from "../../../support/wait.js";
import { joinBare } from "./bare-peer.js";
import { bytes, startNode, stopAll, text, TOPIC } from "./rig.js";

describe("traffic that is saved", () => {
  afterEach(stopAll);
  const joined = (node, count) => waitFor("subscribers", () => node.network.topics().get(TOPIC).length === count);

  it("announces what can wait, and gives it to a peer that asks", async () => {
    const relay = await startNode({
      validate: (payload) => (text(payload) === "later" && relay.network.relayLazily(payload), "accept"),
    });
    const [author, far] = [await startNode({ staticPeers: [relay.address] }), await joinBare(relay)];
    await joined(author, 1);
    for (const message of ["later", "now"]) author.network.publish(TOPIC, bytes(message));
    const [{ messageIDs }] = await waitFor(
      "the announcement",
      () => far.controls("ihave").length > 0 && far.controls("ihave"),
    );
    expect(far.messages().map(({ data }) => text(data))).to.deep.equal(["now"]);
    far.send({ control: { iwant: [{ messageIDs }] } });
    await waitFor("the message", () => far.messages().some(({ data }) => text(data) === "later"));
  });

  it("sends hints to Braid peers alone, who do not pass them on", async () => {
    const sender = await startNode();
    const [braid, other, got] = [await startNode({ staticPeers: [sender.address] }), await joinBare(sender), []];
    braid.network.onDirect((payload) => got.push(text(payload)));
    await joined(sender, 2);
    for (const payload of [new Uint8Array(2 ** 18 + 1), bytes("hint")]) sender.network.sendDirect(TOPIC, payload);
    sender.network.publish(TOPIC, bytes("after"));
    await waitFor("the later message", () => braid.heard.length > 0 && other.messages().length > 0);
    expect([got, braid.heard, other.messages().map(({ data }) => text(data))]).to.deep.equal([
      ["hint"],
      ["after"],
      ["after"],
    ]);
  });
});
