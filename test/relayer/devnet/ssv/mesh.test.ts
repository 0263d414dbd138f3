import { appendFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { join } from "node:path";
import { expect } from "chai";
import { Mesh } from "../../../../relayer/devnet/ssv/mesh.js";
import { traceFileOf } from "../../../../relayer/devnet/ssv/node.js";
import { loadNetworkKey, peerIdOf } from "../../../../relayer/io/p2p/identity.js";
import { dataFiles } from "../../../../relayer/node/data-folder.js";
import { rejection } from "../../../support/rejection.js";
import { tempDir } from "../../../support/temp.js";

const metricsOf = (links, lost) => `# TYPE braid_p2p_mesh_links gauge
braid_p2p_mesh_links{peer_client="braid"} 5
braid_p2p_mesh_links{peer_client="other"} ${links}
# TYPE braid_p2p_mesh_links_lost_total counter
braid_p2p_mesh_links_lost_total{cause="pruned",peer_client="braid"} 7
braid_p2p_mesh_links_lost_total{cause="pruned",peer_client="other"} ${lost}
`;

describe("the story's mesh links with SSV nodes", () => {
  let server, node, mesh, trace, peer;
  const log = (type, field, who = peer) =>
    appendFileSync(trace, `${JSON.stringify({ M: "✔️", type, [field]: who })}\n`);

  beforeEach(async () => {
    node = { pid: 1, metrics: metricsOf(1, 0) };
    server = createServer((_, response) => response.end(node.metrics)).listen(0, "127.0.0.1");
    await once(server, "listening");
    const ours = { id: 1, client: "braid", folder: tempDir(), apiPort: server.address().port };
    const theirs = { id: 2, client: "ssv", folder: tempDir() };
    peer = peerIdOf(await loadNetworkKey(dataFiles(join(ours.folder, "data")).networkKey));
    trace = traceFileOf(theirs);
    log("GRAFT", "graftPeer", "another SSV node");
    const supervisor = { isRunning: () => node.pid !== undefined, pidOf: () => node.pid };
    mesh = new Mesh({ operators: [ours, theirs], supervisor });
  });
  afterEach(() => server.close());

  it("fails if a link never formed", async () => {
    await mesh.step(1);
    expect(mesh.figures()).to.deep.equal({ meshLinksLost: 0 });
    expect(mesh.shortfall()).to.equal("operator 1 had mesh links with 0 of 1 SSV nodes in epoch 1");
  });

  it("counts a loss that only SSV's log shows, though the link came back, and reads a line once it is whole", async () => {
    log("GRAFT", "graftPeer");
    log("PRUNE", "prunePeer", "another SSV node");
    appendFileSync(trace, '{"type":"PRUNE","prune');
    await mesh.step(1);
    expect(mesh.shortfall()).to.equal(undefined);
    appendFileSync(trace, `Peer":"${peer}"}\n`);
    log("REMOVE_PEER", "targetPeer");
    log("GRAFT", "graftPeer");
    await mesh.step(2);
    expect(mesh.figures()).to.deep.equal({ meshLinksLost: 1 });
    expect(mesh.shortfall()).to.contain("were lost");
  });

  it("leaves out the story's kill, and keeps what the killed node had counted", async () => {
    log("GRAFT", "graftPeer");
    node.metrics = metricsOf(1, 2);
    await mesh.step(3);
    node.pid = undefined;
    log("REMOVE_PEER", "targetPeer");
    expect((await mesh.step(4)).join()).to.contain("2 lost by Braid's metrics, 0 by SSV's logs");
    node = { pid: 2, metrics: metricsOf(1, 1) };
    log("GRAFT", "graftPeer");
    await mesh.step(6);
    expect(mesh.figures()).to.deep.equal({ meshLinksLost: 3 });
  });

  it("does not take a missing metric for zero", async () => {
    node.metrics = "";
    expect(await rejection(mesh.step(1))).to.contain("no metric");
  });
});
