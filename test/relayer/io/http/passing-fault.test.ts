import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { expect } from "chai";
import { generate } from "selfsigned";
import { z } from "zod";
import { RewardTree } from "../../../../relayer/core/rewards/tree.js";
import { callApi } from "../../../../relayer/io/http/client.js";
import { EndpointLink, PATIENCE } from "../../../../relayer/services/ceremony/link.js";
import { fetchProof } from "../../../../relayer/services/oracle/rewards/members.js";
import { HurriedClock } from "../../../support/hurried-clock.js";
import { rejection } from "../../../support/rejection.js";

const reply =
  (status, body = "", headers = {}) =>
  (response) =>
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));

const FAULTS = {
  "a closed connection": (response) => response.destroy(),
  "a 429": reply(429),
  "a 503 page": reply(503, "<html>No server is available</html>"),
};

describe("passing faults", () => {
  const servers = [];
  afterEach(() => servers.splice(0).forEach((server) => server.close().closeAllConnections()));

  /** Gives each reply in turn, and then the last for ever. */
  async function serve(replies, tls?) {
    const seen = { url: "", requests: 0 };
    const handle = (_, response) => (replies[seen.requests++] ?? replies.at(-1))(response);
    const server = tls ? createTlsServer(tls, handle) : createServer(handle);
    servers.push(server);
    await once(server.listen(0, "127.0.0.1"), "listening");
    return Object.assign(seen, { url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}` });
  }

  describe("of a cluster API", () => {
    for (const [name, fault] of Object.entries(FAULTS)) {
      it(`outlasts ${name}`, async () => {
        const { url } = await serve([fault, reply(201, { stored: 1 })]);
        expect(await callApi(url, "/v1/lock", z.unknown(), { body: {} })).to.deep.equal({ stored: 1 });
      });
    }

    it("does not repeat a refusal, or wait longer than a request may take", async () => {
      for (const refusal of [reply(400, { error: "no" }), reply(429, { error: "no" }, { "retry-after": "3600" })]) {
        const server = await serve([refusal]);
        expect(await rejection(callApi(server.url, "/", z.unknown()))).to.equal(`${server.url}: no`);
        expect(server.requests).to.equal(1);
      }
    });
  });

  describe("of an oracle member", () => {
    const address = `0x${"11".repeat(20)}`;
    const { root } = new RewardTree([{ address, amount: 5n }]);
    const proof = reply(200, { amount: "5", proof: [] });

    for (const [name, fault] of Object.entries(FAULTS)) {
      it(`outlasts ${name}, though another member denies the reward`, async () => {
        const [honest, liar] = [await serve([fault, proof]), await serve([reply(404, { code: "not-listed" })])];
        expect((await fetchProof([honest.url, liar.url], root, address))?.amount).to.equal(5n);
        expect(liar.requests).to.equal(1);
      });
    }

    it("asks the next member before it waits", async () => {
      const [busy, other] = [await serve([reply(429, "", { "retry-after": "50" })]), await serve([proof])];
      expect((await fetchProof([busy.url, other.url], root, address))?.amount).to.equal(5n);
      expect(busy.requests).to.equal(1);
    });
  });

  describe("of a ceremony's operator", () => {
    let tls;
    before(async () => {
      const pems = await generate(undefined, { keyType: "ec", algorithm: "sha256" });
      tls = { key: pems.private, cert: pems.cert };
    });
    const post = (url, clock) => new EndpointLink(1, url, { ...PATIENCE, clock }).post("/v1/step", {}, z.unknown());

    it("outlasts its proxy's faults, and waits as long as that asks", async () => {
      const { url } = await serve(
        [...Object.values(FAULTS), reply(429, "", { "retry-after": "30" }), reply(200, {})],
        tls,
      );
      const clock = new HurriedClock();
      const before = clock.now();
      expect(await post(url, clock)).to.deep.equal({});
      expect(clock.now() - before).to.equal(30_750);
    });

    it("takes the node's own refusal for its answer", async () => {
      const server = await serve([reply(503, { error: "8 ceremonies are running already" })], tls);
      expect(await rejection(post(server.url, new HurriedClock()))).to.contain("it declined: 8 ceremonies");
      expect(server.requests).to.equal(1);
    });
  });
});
