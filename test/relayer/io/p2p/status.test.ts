import { expect } from "chai";
import { Registry } from "prom-client";
import { VERSION } from "../../../../relayer/core/common/version.js";
import { registerNetworkMetrics } from "../../../../relayer/io/p2p/metrics.js";
import { healthStatus, identityStatus, peersStatus, topicsStatus } from "../../../../relayer/io/p2p/status.js";
import { waitFor } from "../../../support/wait.js";
import { joinBare, SUBNETS } from "./bare-peer.js";
import { bytes, hears, linked, startNode, stopAll, TOPIC } from "./rig.js";

describe("network status", () => {
  afterEach(stopAll);

  it("describes the node, its peers and its topics", async () => {
    const node = await startNode();
    const { id } = await joinBare(node);
    expect(identityStatus(node.network)).to.deep.equal({
      peer_id: node.id,
      addresses: [node.address],
      subnets: SUBNETS,
      version: `braid/${VERSION}`,
    });
    const [{ addresses, ...peer }] = peersStatus(node.network);
    expect(addresses[0]).to.match(/^\/ip4\/127\.0\.0\.1\/tcp\/\d+/);
    expect(peer).to.deep.equal({
      id,
      connections: [{ address: addresses[0], direction: "Inbound" }],
      connectedness: "Connected",
      subnets: SUBNETS,
      version: "v2.3.7",
    });
    expect(topicsStatus(node.network)).to.deep.equal({
      all_peers: [id],
      peers_by_topic: [{ topic: TOPIC, peers: [id] }],
    });
  });

  it("is healthy with static peers when each topic has one", async () => {
    const node = await startNode();
    expect(healthStatus(node.network).p2p).to.equal("bad: 0 peers, and 1 needed");
    await joinBare(node);
    expect(healthStatus(node.network)).to.deep.equal({
      p2p: "good",
      advanced: { peers: 1, inbound_conns: 1, outbound_conns: 0, p2p_listen_addresses: [node.address] },
    });
    node.network.subscribe(
      "ssv.v2.5",
      () => "accept",
      () => {},
    );
    expect(healthStatus(node.network).p2p).to.equal("bad: no peers on ssv.v2.5");
  });

  it("needs 20 peers, 4 of them inbound, with discovery", async () => {
    const { network } = await startNode({ discovery: { port: 0 } });
    const health = (inbound, outbound) => {
      network.topics = () => new Map();
      network.peers = () => [...Array(inbound).fill({ direction: "inbound" }), ...Array(outbound).fill({})];
      return healthStatus(network).p2p;
    };
    expect(health(4, 15)).to.equal("bad: 19 peers, and 20 needed");
    expect(health(3, 17)).to.match(/^bad: 3 inbound connections, and 4 needed/);
    expect(health(4, 16)).to.equal("good");
  });

  it("counts mesh links, and each that is lost once, by its cause and the peer's client", async () => {
    const node = await startNode();
    const registry = new Registry();
    registerNetworkMetrics(registry, node.network);
    const shows = (...lines) =>
      waitFor(lines.join(), async () => {
        const counted = (await registry.metrics()).match(/(?<=^braid_p2p_mesh_).* [1-9]\d*$/gm) ?? [];
        return counted.toSorted().join() === lines.toSorted().join();
      });
    const [pruner] = await Promise.all([joinBare(node), joinBare(node)]);
    const braid = await startNode({ staticPeers: [node.address] });
    await linked(node, braid);
    await shows('links{peer_client="braid"} 1', 'links{peer_client="other"} 2');

    pruner.send({ control: { prune: [{ topicID: TOPIC }] } });
    pruner.send({ control: { prune: [{ topicID: TOPIC }], graft: [{ topicID: "ssv.v2.5" }] } });
    const pruned = 'links_lost_total{cause="pruned",peer_client="other"} 1';
    await shows('links{peer_client="braid"} 1', 'links{peer_client="other"} 1', pruned);
    await Promise.all([pruner.host.stop(), braid.network.stop()]);
    const disconnected = 'links_lost_total{cause="disconnected",peer_client="braid"} 1';
    await shows('links{peer_client="other"} 1', pruned, disconnected);
    node.network.unsubscribe(TOPIC);
    await shows(pruned, disconnected, 'links_lost_total{cause="dropped",peer_client="other"} 1');
    expect(braid.network.counters.mesh.lost.filter(({ count }) => count > 0)).to.deep.equal([]);
  });

  it("gives Prometheus the same counts at every scrape", async () => {
    const node = await startNode();
    const registry = new Registry();
    registerNetworkMetrics(registry, node.network, { refusals: new Map([["too-late", 3]]) } as never);
    const peer = await joinBare(node);
    for (const message of ["one", "one", "two"]) peer.publish(message);
    node.network.publish(TOPIC, bytes("own"));
    await hears(node, "two");

    await registry.metrics();
    expect((await registry.metrics()).split("\n")).to.include.members([
      'braid_p2p_peers{direction="inbound"} 1',
      'braid_p2p_peers{direction="outbound"} 0',
      'braid_p2p_topic_peers{topic="ssv.v2.114"} 1',
      "braid_p2p_peers_admitted_total 1",
      "# TYPE braid_p2p_messages_total counter",
      'braid_p2p_messages_total{result="accept"} 2',
      'braid_p2p_messages_total{result="duplicate"} 1',
      'braid_p2p_messages_total{result="published"} 1',
      'braid_p2p_refusals_total{verdict="ignore",reason="too-late"} 3',
    ]);
  });
});
