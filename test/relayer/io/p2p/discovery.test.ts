import { createSocket } from "node:dgram";
import { once } from "node:events";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import * as stock from "@chainsafe/discv5";
import { ENR, SignableENR } from "@chainsafe/enr";
import { multiaddr } from "@multiformats/multiaddr";
import { expect } from "chai";
import { toBareHex } from "../../../../relayer/core/common/bytes.js";
import { systemClock } from "../../../../relayer/core/common/clock.js";
import { mayDial } from "../../../../relayer/io/p2p/address.js";
import { Discovery } from "../../../../relayer/io/p2p/discovery/discovery.js";
import { candidateOf, createRecord, setOffer } from "../../../../relayer/io/p2p/discovery/record.js";
import { WorkBudget } from "../../../../relayer/io/p2p/discovery/work-budget.js";
import { generateNetworkKey, loadNetworkKey, peerIdOf } from "../../../../relayer/io/p2p/identity.js";
import { startBraid } from "../../../support/cli.js";
import { rejection } from "../../../support/rejection.js";
import { tempDir } from "../../../support/temp.js";
import { waitFor } from "../../../support/wait.js";
import { DOMAIN, drops, exchange, log, startNode, stopAll, stopLater, subscribed, TOPIC } from "./rig.js";

async function startBootNode(options = {}) {
  const privateKey = await generateNetworkKey();
  const settings = { privateKey, host: "127.0.0.1", port: 0, lookupMs: 5000, clock: systemClock, log, ...options };
  const discovery = await Discovery.start(settings);
  stopLater(() => discovery.stop());
  return discovery;
}

const startSeeker = (bootNodes, options = {}) =>
  startNode({ discovery: { port: 0, bootNodes }, timing: { lookupMs: 150, retryFoundMs: 300 }, ...options });

/** A copy of the library with the protocol id changed in its source: what Braid's wrapping has to be equal to. */
function libraryWithSsvId() {
  const modules = fileURLToPath(new URL("../../../../node_modules", import.meta.url));
  const root = tempDir();
  const copy = join(root, "discv5");
  symlinkSync(modules, join(root, "node_modules"));
  cpSync(join(modules, "@chainsafe/discv5"), copy, { recursive: true, filter: (path) => !/\.(map|ts)$/.test(path) });
  for (const file of ["create", "encode"].map((name) => join(copy, `lib/packet/${name}.js`))) {
    const source = readFileSync(file, "utf8");
    expect(source).to.include('"discv5"');
    writeFileSync(file, source.replaceAll('"discv5"', '"ssvdv5"'));
  }
  return import(pathToFileURL(join(copy, "lib/index.js")).href);
}

async function startForeign({ Discv5 }) {
  const privateKey = await generateNetworkKey();
  const enr = SignableENR.createFromPrivateKey(privateKey);
  const bindAddrs = { ip4: multiaddr("/ip4/127.0.0.1/udp/0") };
  const service = Discv5.create({ enr, privateKey, bindAddrs, config: { requestTimeout: 30_000 } });
  await service.start();
  stopLater(() => service.stop());
  Object.assign(enr, { ip: "127.0.0.1", udp: service.sessionService.transport.ip4.socket.address().port });
  return service;
}

describe("discovery", () => {
  afterEach(stopAll);

  it("speaks ssvdv5, as the one asked and as the one asking", async () => {
    const library = await libraryWithSsvId();
    const [asking, asked] = [await startForeign(library), await startForeign(library)];
    const node = await startBootNode({ lookupMs: 100, bootNodes: [asked.enr.encodeTxt()] });
    const record = ENR.decodeTxt(node.enr);
    await waitFor("the node to introduce itself", () => asked.getKadValue(record.nodeId));

    const distance = stock.log2Distance(record.nodeId, asked.enr.nodeId);
    expect((await asking.sendFindNode(record, [distance])).map(({ nodeId }) => nodeId)).to.include(asked.enr.nodeId);
    expect((await asked.sendPing(record)).enrSeq).to.equal(record.seq);
  });

  it("answers plain discv5 on the same socket, and keeps those nodes apart", async () => {
    const node = await startBootNode();
    const record = ENR.decodeTxt(node.enr);
    const socket = createSocket("udp4");
    stopLater(() => socket.close());
    await once(socket.bind(0, "127.0.0.1"), "listening");
    for (const size of [0, 20, 63, 1280, 1400]) socket.send(new Uint8Array(size).fill(7), record.udp, "127.0.0.1");

    expect((await (await startForeign(stock)).sendPing(record)).enrSeq).to.equal(record.seq);
    expect(node.counters.knownNodes).to.equal(0);
  });

  it("publishes a record with the deployment's entries, and keeps its subnets current", async () => {
    const node = await startSeeker([]);
    const entries = () =>
      Object.fromEntries([...ENR.decodeTxt(node.network.enr).kvs].map(([key, value]) => [key, toBareHex(value)]));
    await waitFor("the subnet", () => entries().subnets === "00000000000000000000000000000400");
    expect(entries()).to.have.keys(
      "id",
      "ip",
      "tcp",
      "udp",
      "secp256k1",
      "ssv",
      "domaintype",
      "next_domaintype",
      "subnets",
    );
    expect(entries()).to.include({ ssv: "01", domaintype: "000005ab", next_domaintype: "000005ab", ip: "7f000001" });
    expect(ENR.decodeTxt(node.network.enr).tcp).to.equal(node.port);
    expect(ENR.decodeTxt(node.network.enr).peerId.toString()).to.equal(node.id);

    node.network.unsubscribe(TOPIC);
    await waitFor("no subnets", () => entries().subnets === "00".repeat(16));
  });

  it("connects nodes through `braid boot-node`, which keeps its identity and ends on SIGTERM", async () => {
    const key = join(tempDir(), "boot.json");
    const { child, output, ended } = startBraid(["boot-node", "--network-key", key, "--discovery-port", "0", "--json"]);
    stopLater(() => child.kill());
    await waitFor("the record", () => output.stdout.includes("}") || child.exitCode !== null);
    const { enr } = JSON.parse(output.stdout);
    const record = ENR.decodeTxt(enr);
    expect([record.ip, record.tcp]).to.deep.equal(["127.0.0.1", undefined]);
    expect(record.peerId.toString()).to.equal(peerIdOf(await loadNetworkKey(key)));

    await exchange(await startSeeker([enr]), await startSeeker([enr]));
    child.kill("SIGTERM");
    expect(await ended).to.include({ code: 0, stderr: "" });
  });

  it("finds a node again after it restarts on other ports", async () => {
    const boot = await startBootNode();
    const [stayer, before] = [await startSeeker([boot.enr]), await startSeeker([boot.enr])];
    await exchange(stayer, before);
    await before.network.stop();
    const after = await startSeeker([boot.enr], { privateKey: before.privateKey });
    const port = ENR.decodeTxt(after.network.enr).udp;
    await waitFor("the new record", () => boot.service.kadValues().some(({ udp }) => udp === port));
    await exchange(stayer, after);
  });

  it("gives up a peer for one on a subnet that has none", async () => {
    const boot = await startBootNode();
    const node = await startSeeker([boot.enr], { maxPeers: 1 });
    const old = await startSeeker([boot.enr]);
    await subscribed(node, old.id);
    const wanted = await startSeeker([boot.enr], { topic: "ssv.v2.5" });

    node.network.unsubscribe(TOPIC);
    node.network.subscribe(
      "ssv.v2.5",
      () => "accept",
      () => {},
    );
    await subscribed(node, wanted.id, "ssv.v2.5");
    await drops(node, "too-many-peers");
    await waitFor("only the useful peer", () => String(node.network.peers().map(({ id }) => id)) === wanted.id);
  });

  it("says what is wrong with its settings", async () => {
    const taken = ENR.decodeTxt((await startBootNode()).enr).udp;
    expect(await rejection(startSeeker([], { discovery: { port: taken } }))).to.include(`udp/${taken}: EADDRINUSE`);
    expect(await rejection(startBootNode({ bootNodes: ["enr:-abc"] }))).to.include("not a signed node record");
    expect(await rejection(startBootNode({ advertiseIp: "0.0.0.0" }))).to.include("--advertise-ip");
    expect(await rejection(startBootNode({ advertiseIp: "::1" }))).to.include("cannot be reached at ::1");
  });

  it("opens no UDP port unless asked", async () => {
    expect((await startNode()).network.enr).to.equal(undefined);
  });
});

describe("discovery candidates", () => {
  const own = { tcpPort: 1, domain: DOMAIN, subnets: [3, 114] };

  async function candidate(change) {
    const record = createRecord(await generateNetworkKey(), "127.0.0.1", 12001, 1);
    setOffer(record, { tcpPort: 13001, domain: DOMAIN, subnets: [114, 120] });
    change(record);
    return candidateOf(ENR.decodeTxt(record.encodeTxt()), own, "127.0.0.1");
  }

  it("need the ssv entry, the domain, a common subnet and a TCP port", async () => {
    const { address, peerId } = await candidate(() => {});
    expect(address.toString()).to.equal(`/ip4/127.0.0.1/tcp/13001/p2p/${peerId}`);
    for (const change of [
      (record) => record.delete("ssv"),
      (record) => record.set("ssv", new Uint8Array()),
      (record) => record.set("domaintype", Uint8Array.of(0, 0, 0, 1)),
      (record) => record.set("domaintype", [DOMAIN]),
      (record) => record.set("subnets", new Uint8Array(16).fill(1)),
      (record) => record.set("subnets", new Uint8Array(15).fill(255)),
      (record) => record.delete("tcp"),
      (record) => record.set("ip", Uint8Array.of(127, 0, 1)),
      (record) => (record.ip = "192.0.2.1"),
    ]) {
      expect(await candidate(change), String(change)).to.equal(undefined);
    }
  });

  it("are never nearer to this node than its own address", () => {
    const targets = ["127.0.0.2", "192.168.1.9", "192.0.2.1", "169.254.0.1", "0.0.0.0", "224.0.0.1"];
    const reachable = (ownIp) => targets.filter((target) => mayDial(ownIp, target));
    expect(reachable("127.0.0.1")).to.deep.equal(["127.0.0.2"]);
    expect(reachable("10.0.0.1")).to.deep.equal(["192.168.1.9", "192.0.2.1"]);
    expect(reachable("198.51.100.1")).to.deep.equal(["192.0.2.1"]);
    expect(["::1", "fd00::1", "::ffff:127.0.0.1"].filter((ip) => mayDial("2001:db8::1", ip))).to.deep.equal([]);
  });
});

describe("work budget", () => {
  it("gives a flood its share of the time, and recovers", () => {
    let [now, worked] = [0, 0];
    const budget = new WorkBudget(0.1, () => now);
    const work = () => ((now += 10), (worked += 10));
    for (; now < 100_000; now++) budget.run(work);
    expect(worked).to.be.within(10_000, 10_600);

    const { skipped } = budget;
    now += 5000;
    for (let i = 0; i < 40; i++) budget.run(work);
    expect(budget.skipped).to.equal(skipped);
  });
});
