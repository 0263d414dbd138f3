import { ENR } from "@chainsafe/enr";
import { expect } from "chai";
import { rejection } from "../../../support/rejection.js";
import { waitFor } from "../../../support/wait.js";
import { bytes, exchange, hears, linked, startNode, stopAll, subscribed, text, TOPIC } from "./rig.js";

describe("Network", () => {
  afterEach(stopAll);

  it("relays to a peer's peer, once, and not back to the sender", async () => {
    const middle = await startNode();
    const left = await startNode({ staticPeers: [middle.address] });
    const right = await startNode({ staticPeers: [middle.address] });
    await Promise.all([linked(left, middle), linked(right, middle)]);

    left.network.publish(TOPIC, bytes("one"));
    left.network.publish(TOPIC, bytes("one"));
    left.network.publish(TOPIC, bytes("two"));
    await hears(right, "two");
    right.network.publish(TOPIC, bytes("three"));
    await hears(left, "three");

    expect(middle.heard).to.deep.equal(["one", "two", "three"]);
    expect(right.heard).to.deep.equal(["one", "two"]);
    expect(left.heard).to.deep.equal(["three"]);
  });

  it("keeps topics apart, and stops delivering one that was left", async () => {
    const a = await startNode();
    const b = await startNode({ staticPeers: [a.address] });
    const reports = [];
    b.network.subscribe(
      "reports",
      () => "accept",
      (data) => reports.push(text(data)),
    );
    await linked(a, b);

    a.network.publish("reports", bytes("first"));
    await waitFor("a report", () => reports.length);
    b.network.unsubscribe("reports");
    a.network.publish("reports", bytes("second"));
    a.network.publish(TOPIC, bytes("duty"));
    await hears(b, "duty");
    expect([reports, b.heard]).to.deep.equal([["first"], ["duty"]]);
  });

  it("reaches a static peer that starts late or restarts", async () => {
    const first = await startNode();
    await first.network.stop();
    const dialer = await startNode({ staticPeers: [first.address], timing: { retryRefusedMs: 20 } });
    for (let life = 0; life < 2; life++) {
      const peer = await startNode({ privateKey: first.privateKey, listen: { port: first.port } });
      await exchange(dialer, peer);
      await peer.network.stop();
      await waitFor("the loss to be noticed", () => dialer.network.peers().length === 0);
    }
  });

  it("stops and is created again on the same ports, with discovery", async () => {
    const peer = await startNode();
    const options = { staticPeers: [peer.address] };
    const first = await startNode({ ...options, discovery: { port: 0 } });
    await exchange(first, peer);
    const { udp } = ENR.decodeTxt(first.network.enr);
    await first.network.stop();
    expect(first.network.signal.aborted).to.equal(true);
    const { privateKey, port } = first;
    const second = await startNode({ ...options, privateKey, listen: { port }, discovery: { port: udp } });
    await exchange(second, peer);
    expect([second.address, ENR.decodeTxt(second.network.enr).udp]).to.deep.equal([first.address, udp]);
  });

  it("keeps one link when every node is given the same list", async () => {
    const earlier = await Promise.all([startNode(), startNode(), startNode()]);
    await stopAll();
    const staticPeers = earlier.map((node) => node.address);
    const nodes = await Promise.all(
      earlier.map(({ privateKey, port }) => startNode({ privateKey, listen: { port }, staticPeers })),
    );
    await Promise.all(nodes.map((node, i) => exchange(node, nodes[(i + 1) % 3])));
    await Promise.all(nodes.map((node, i) => subscribed(node, nodes[(i + 1) % 3].id)));
    await waitFor("two peers each", () => nodes.every((node) => node.network.peers().length === 2));
  });

  it("listens on loopback unless told otherwise", async () => {
    const { network, port, id } = await startNode();
    expect(network.addresses).to.deep.equal([`/ip4/127.0.0.1/tcp/${port}/p2p/${id}`]);
  });

  it("names a port that is taken and an address that is wrong", async () => {
    const { port } = await startNode();
    expect(await rejection(startNode({ listen: { port } }))).to.match(new RegExp(`tcp/${port}: EADDRINUSE`));
    expect(await rejection(startNode({ listen: { host: "localhost" } }))).to.include("is not an IP address");
    expect(await rejection(startNode({ staticPeers: ["127.0.0.1:1"] }))).to.include("expected /ip4/<address>");
  });
});
