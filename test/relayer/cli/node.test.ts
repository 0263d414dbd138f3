import { copyFileSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { join } from "node:path";
import { expect } from "chai";
import { parse } from "yaml";
import { systemClock } from "../../../relayer/core/common/clock.js";
import { freePorts } from "../../../relayer/devnet/ports.js";
import { lockFolder } from "../../../relayer/io/store/lock.js";
import { SigningHistory } from "../../../relayer/services/duties/history/history.js";
import { floorAt } from "../../../relayer/services/duties/history/rules.js";
import { braid, braidJson, startBraid, walletFlags } from "../../support/cli.js";
import { startDevBeacon } from "../../support/dev-beacon.js";
import { useMarket } from "../../support/market.js";
import { tempDir, tempFile } from "../../support/temp.js";
import { waitFor } from "../../support/wait.js";

describe("setting up a node", () => {
  const market = useMarket();
  const passwordFile = tempFile("correct horse\r\n");
  let beacon, dir, config, env, apiPort, peerId;

  const init = (folder, ...flags) =>
    braid(["node", "init", "--dir", folder, "--operator-password-file", passwordFile, ...flags]);

  /** Gives each check's worst finding. */
  async function doctor(...flags) {
    const { code, stdout, stderr } = await braid(["node", "doctor", "--config", config, "--json", ...flags], env);
    expect(stderr).to.equal("");
    const { findings } = JSON.parse(stdout);
    for (const { result, mend } of findings) expect(mend === undefined).to.equal(result === "ok");
    const worstLast = findings.toSorted((a, b) => (a.result !== "ok") - (b.result !== "ok"));
    return { code, ...Object.fromEntries(worstLast.map((it) => [it.check, `${it.result}: ${it.detail}; ${it.mend}`])) };
  }

  before(async () => {
    beacon = await startDevBeacon({ clock: systemClock, habits: ["no-liveness"] });
    [dir, [apiPort]] = [tempDir(), await freePorts(1)];
    config = join(dir, "config.yaml");
    env = { BRAID_API_PORT: String(apiPort), BRAID_P2P_PORT: "0", BRAID_FOLLOW_DISTANCE: "0" };
    const { code, stdout } = await init(dir, ...market.chainFlags, "--beacon-url", beacon.url);
    expect(code).to.equal(0);
    peerId = /^Peer id: (\w+)$/m.exec(stdout)?.[1];
  });
  after(() => beacon.stop());

  it("writes an encrypted key and every setting with a comment, and overwrites neither", async () => {
    const [text, key] = [config, join(dir, "operator-key.json")].map((file) => readFileSync(file, "utf8"));
    expect(parse(text)).to.deep.include({ version: 1, "data-dir": "data", "beacon-url": [beacon.url] });
    expect(text).to.match(/^# epochs for which a validator must be silent.*\n# doppelganger-epochs: 2$/m);
    expect(JSON.parse(key)).to.include.keys("kdf", "cipher", "pubkey");
    expect(statSync(join(dir, "operator-key.json")).mode & 0o077).to.equal(0);
    expect((await init(dir)).stderr).to.contain("already exists");

    const other = tempDir();
    copyFileSync(join(dir, "operator-key.json"), join(other, "operator-key.json"));
    expect(JSON.parse((await init(other, "--json")).stdout).publicKey).to.equal(JSON.parse(key).pubkey);
  });

  it("gives the address for others' --peer before the first start", async () => {
    const show = (...flags) => braidJson(["node", "peer-id", "--config", config, ...flags]);
    const shown = await Promise.all([show(), show("--p2p-host=0.0.0.0"), show("--advertise-ip=::1", "--p2p-port=9")]);
    expect(shown).to.deep.equal([
      { peerId, address: `/ip4/127.0.0.1/tcp/13001/p2p/${peerId}` },
      { peerId, address: null },
      { peerId, address: `/ip6/::1/tcp/9/p2p/${peerId}` },
    ]);
  });

  it("finds a wrong password, a dead endpoint and a wrong chain", async () => {
    const dead = `http://127.0.0.1:${(await freePorts(1))[0]}`;
    const found = await doctor(
      "--operator-password-file",
      tempFile("wrong"),
      "--execution-url",
      dead,
      "--beacon-url",
      `${dead},${beacon.url}`,
    );
    expect(found.code).to.equal(1);
    expect(found.key).to.match(/^fault: .*password.*--operator-password-file/);
    expect(found["execution node"]).to.match(/^fault: .*correct --execution-url/);
    expect(found["beacon node"]).to.match(/^warning: .*correct --beacon-url/);

    const elsewhere = await doctor("--deployment", tempFile({ ...market.deployment, chainId: 1 }));
    for (const check of ["execution node", "beacon node"])
      expect(elsewhere[check]).to.match(/^fault: .*31337.*deployment's chain/);
  });

  it("finds a clock that differs from the beacon node's", async () => {
    const fast = createServer(async (request, response) => {
      const reply = await fetch(beacon.url + request.url);
      response.writeHead(reply.status, { date: new Date(Date.now() + 60_000).toUTCString() }).end(await reply.text());
    });
    await once(fast.listen(0, "127.0.0.1"), "listening");
    market.later(() => fast.close());
    const { clock } = await doctor("--beacon-url", `http://127.0.0.1:${fast.address().port}`);
    expect(clock).to.match(/^fault: about (59|60|61) s behind.*NTP/);
  });

  it("goes from init to a running, registered node, which stops cleanly on SIGTERM", async () => {
    const before = await doctor();
    expect(before.registration).to.match(/^fault: no operator has this key.*braid operator register/);
    expect(before.node).to.match(/^warning: nothing answers/);
    const terms = ["--key", join(dir, "operator-key.json"), "--fee", "1", ...walletFlags(market.bob)];
    expect(await braid(["operator", "register", "--config", config, ...terms])).to.include({ code: 0 });

    const node = startBraid(["node", "--config", config], env);
    market.later(() => node.child.kill("SIGKILL"));
    await waitFor("the node to serve", () => node.output.stderr.includes("serving as an operator"));
    expect(await (await fetch(`http://127.0.0.1:${apiPort}/v1/node/identity`)).json()).to.include({ peer_id: peerId });
    const running = await doctor();
    for (const check of ["execution node", "beacon node", "contract", "registration", "clock", "registry", "signing"]) {
      expect(running[check], check).to.match(/^ok/);
    }
    expect(running.peers).to.match(/^fault: 0 peers.*--boot-node/);
    expect((await braid(["node", "history", "export", join(dir, "out.json"), "--config", config])).stderr).to.contain(
      "stop it first",
    );

    node.child.kill("SIGTERM");
    const { code, stderr } = await node.ended;
    const lines = stderr
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    expect([code, lines.at(-1).msg]).to.deep.equal([0, "node stopped"]);
    expect(stderr).to.not.contain("correct horse");
    lockFolder(join(dir, "data"))();
  });

  it("signs nothing on a clock that is far ahead, and starts again when that is put right", async () => {
    const terms = ["--key", join(dir, "operator-key.json"), "--fee", "1", ...walletFlags(market.bob)];
    await braid(["operator", "register", "--config", config, ...terms]);
    const shift = "const{now}=Date;Date.now=()=>now()+1e10;process.on('SIGUSR2',()=>{Date.now=now})";
    const node = startBraid(["node", "--config", config, "--data-dir", tempDir()], {
      ...env,
      NODE_OPTIONS: `--import=data:text/javascript,${shift}`,
    });
    market.later(() => node.child.kill("SIGKILL"));
    const health = async () => (await fetch(`http://127.0.0.1:${apiPort}/v1/node/health`)).json();
    await waitFor("the node to start", () => node.output.stderr.includes("node started"));
    await waitFor("its complaint", async () => /115 days old.*clock is ahead/.test((await health()).event_syncer));
    expect(node.output.stderr).to.not.contain("serving as an operator");
    await market.evm.mine();
    node.child.kill("SIGUSR2");
    await waitFor("the node to serve", () => /clock was set back[^]*serving as an operator/.test(node.output.stderr));
    node.child.kill("SIGTERM");
    expect(await node.ended).to.include({ code: 0 });
  });

  it("finds the floors that a wrong clock has left in the history, and lowers those alone", async () => {
    const [floor, signed] = ["ab", "cd"].map((byte) => `0x${byte.repeat(48)}`);
    const file = join(dir, "data", "signing-history.sqlite");
    const history = new SigningHistory(file);
    market.later(() => history.close());
    history.raise([floor, signed].map((key) => [key, floorAt(9000, 8)]));
    history.checkAndRecord([
      { validator: signed, message: { kind: "attestation", sourceEpoch: 9000, targetEpoch: 9001 } },
    ]);
    const found = await doctor();
    expect(found["signing history"]).to.match(/^fault: bars 1 validators.*history lower-floors/);
    expect(found.liveness).to.match(/^warning: .*--beacon-liveness-tracking-enabled/);

    const lower = () => braid(["node", "history", "lower-floors", "--config", config, "--json"]);
    const { validators, epoch } = JSON.parse(
      await waitFor("a head in the present epoch", async () => (await lower()).stdout),
    );
    expect(validators).to.deep.equal([floor]);
    expect(history.marks(floor)).to.include({ targetEpoch: epoch });
    expect(history.marks(signed)).to.include({ targetEpoch: 9001 });
  });
});

describe("braid node history", () => {
  const pubkey = `0x${"ab".repeat(48)}`;
  const interchange = (target, root = "11") => ({
    metadata: { interchange_format_version: "5", genesis_validators_root: `0x${root.repeat(32)}` },
    data: [
      { pubkey, signed_blocks: [{ slot: "9" }], signed_attestations: [{ source_epoch: "1", target_epoch: target }] },
    ],
  });

  it("imports and exports, never weakens, and refuses another chain's file", async () => {
    const [dataDir, out] = [tempDir(), join(tempDir(), "out.json")];
    const run = (action, file) => braid(["node", "history", action, file, "--data-dir", dataDir]);
    expect((await run("export", out)).stderr).to.contain("has a node run");
    for (const target of ["7", "3"]) expect(await run("import", tempFile(interchange(target)))).to.include({ code: 0 });
    const foreign = tempFile(interchange("99", "22"));
    expect((await run("import", foreign)).stderr).to.contain(`${foreign}: metadata.genesis_validators_root`);
    await run("export", out);
    expect(JSON.parse(readFileSync(out, "utf8"))).to.deep.equal(interchange("7"));
  });
});
