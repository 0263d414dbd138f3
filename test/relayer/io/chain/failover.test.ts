import { expect } from "chai";
import { pino } from "pino";
import { inspect } from "node:util";
import { parseEndpoint } from "../../../../relayer/io/chain/endpoint.js";
import { Failover } from "../../../../relayer/io/chain/failover.js";
import { NoEndpointError } from "../../../../relayer/io/http/no-endpoint.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";

const INTERVAL = 1000;
const TIMEOUT = 300;
const never = () => new Promise(() => {});
const failure = (promise) =>
  promise.then(
    () => expect.fail("the call should have failed"),
    (error) => error,
  );

describe("failover", () => {
  let clock, logged, nodes, failover;

  function start(behaviours, urls = ["http://127.0.0.1:1", "http://127.0.0.1:2"]) {
    clock = new FakeClock();
    logged = [];
    nodes = behaviours.map((behaviour, index) => ({ probe: async () => {}, serve: async () => index, ...behaviour }));
    const unconnected = [...nodes];
    failover = new Failover({
      kind: "test node",
      urls,
      connect: () => unconnected.shift(),
      probe: (node) => node.probe(),
      judge: (error) => error.verdict ?? "fault",
      probeIntervalMs: INTERVAL,
      timeoutMs: TIMEOUT,
      clock,
      log: pino({}, { write: (line) => logged.push(line) }),
    });
  }
  const call = (options?) => failover.call((node) => node.serve(), options);
  const throwing = (message, verdict?) => () => Promise.reject(Object.assign(new Error(message), { verdict }));
  const pass = (ms) => clock.runTo(clock.now() + ms).then(() => clock.runTo(clock.now()));

  afterEach(() => failover.stop());

  it("leaves a stopped endpoint and goes back when it recovers", async () => {
    start([{}, {}]);
    expect(await call()).to.equal(0);
    const working = { ...nodes[0] };
    nodes[0].serve = nodes[0].probe = throwing("connection refused");
    const switched = failover.nextSwitch();
    expect([await call(), await call()]).to.eql([1, 1]);
    expect(switched.aborted).to.equal(true);
    expect(failover.status()).to.containSubset([
      { index: 0, healthy: false, active: false, reason: "connection refused", calls: 2, failures: 1 },
      { index: 1, healthy: true, active: true, calls: 2, failures: 0 },
    ]);
    Object.assign(nodes[0], working);
    await pass(INTERVAL);
    expect(await call()).to.equal(0);
  });

  it("pays one time-out for a hanging endpoint, not one for each call", async () => {
    start([{}, {}]);
    await call();
    nodes[0].serve = nodes[0].probe = never;
    const first = call();
    await pass(TIMEOUT);
    expect(await first).to.equal(1);
    for (let round = 0; round < 5; round++) {
      expect(await call()).to.equal(1);
      await pass(INTERVAL);
    }
    expect(failover.status()[0]).to.include({ calls: 2, reason: "no answer within 300 ms" });
  });

  it("never calls an endpoint whose probe fails, even as the last resort", async () => {
    start([{ probe: throwing("is syncing") }, { serve: throwing("reset") }]);
    const error = await failure(call());
    expect(error).to.be.instanceOf(NoEndpointError);
    expect(error.message).to.include("127.0.0.1:1: is syncing").and.include("127.0.0.1:2: reset");
    expect(failover.status()[0].calls).to.equal(0);
  });

  it("keeps out for longer and longer an endpoint that passes probes but fails calls", async () => {
    start([{ serve: throwing("reset") }, {}]);
    for (let round = 0; round < 62; round++) {
      expect(await call()).to.equal(1);
      await pass(INTERVAL);
    }
    // Rounds 0, 1, 3, 7, 15 and 31.
    expect(failover.status()[0].calls).to.equal(6);
  });

  it("uses its only endpoint again at once after a fault", async () => {
    start([{ serve: throwing("reset") }], ["http://127.0.0.1:1"]);
    await failure(call());
    nodes[0].serve = async () => "back";
    expect(await call()).to.equal("back");
  });

  it("gives an answer to the caller, and tries the next for a lesser failure, both without blame", async () => {
    start([{ serve: throwing("bad request", "answer") }, {}]);
    expect((await failure(call())).message).to.equal("bad request");
    nodes[0].serve = throwing("state pruned", "next");
    expect(await call()).to.equal(1);
    expect(failover.status()[0]).to.include({ healthy: true, active: true });
  });

  it("tells every healthy endpoint, without waiting for a hanging one", async () => {
    start([{ serve: never }, {}]);
    expect(await failover.callAll((node) => node.serve())).to.equal(1);
    expect(failover.status().map(({ calls }) => calls)).to.eql([1, 1]);
    nodes[0].serve = throwing("first says no", "answer");
    nodes[1].serve = throwing("second says no", "answer");
    expect((await failure(failover.callAll((node) => node.serve()))).message).to.equal("first says no");
  });

  it("does not blame an endpoint when the caller gives up or the client stops", async () => {
    start([{ serve: never }, {}]);
    const caller = new AbortController();
    const [abandoned, stopped] = [failure(call({ signal: caller.signal })), failure(call())];
    await pass(1);
    caller.abort(new Error("slot over"));
    expect((await abandoned).message).to.equal("slot over");
    failover.stop();
    expect((await stopped).message).to.include("has stopped");
    expect(failover.status()[0]).to.include({ healthy: true, failures: 0 });
  });

  it("keeps credentials out of errors, logs and status", async () => {
    const url = "http://alice:hunter%402@127.0.0.1:1/v3/pathsecret?key=querysecret";
    const leak = `GET ${url} failed for alice with hunter@2, pathsecret and querysecret`;
    start([{ serve: throwing(leak, "answer") }], [url]);
    const errors = [await failure(call())];
    nodes[0].serve = throwing(leak);
    errors.push(await failure(call()));
    const shown = inspect([errors, logged, failover.status()], { depth: 9 });
    expect(shown).to.include("GET http://127.0.0.1:1 failed");
    expect(shown).not.to.match(/alice|hunter|secret/);
  });

  it("turns a login into a header, and names a bad URL without quoting it", () => {
    expect(parseEndpoint(" http://a:100%@127.0.0.1:1/x ", "node 1")).to.deep.include({
      url: "http://127.0.0.1:1/x",
      headers: { authorization: `Basic ${btoa("a:100%")}` },
    });
    expect(() => parseEndpoint("user:pw@localhost:5052", "node 2")).to.throw(/^node 2 is not a URL that starts with/);
    expect(() => start([], [])).to.throw("no test node URL is set");
  });
});
