import { Agent, get } from "node:http";
import { expect } from "chai";
import { HABITS, USUAL_HABITS } from "../../../../relayer/devnet/beacon/habits.js";
import { startDevBeacon, validatorKey } from "../../../support/dev-beacon.js";
import { rejection } from "../../../support/rejection.js";

describe("the development chain with real clients' habits", () => {
  let chain;
  afterEach(() => chain.stop());

  it("cuts a request on a connection that has been silent for a second", async () => {
    chain = await startDevBeacon({ habits: USUAL_HABITS });
    const agent = new Agent({ keepAlive: true });
    const ask = () =>
      new Promise((resolve) =>
        get(`${chain.url}/eth/v1/node/version`, { agent }, (reply) =>
          reply.resume().on("end", () => resolve(reply.statusCode)),
        ).on("error", ({ code }) => resolve(code)),
      );
    expect([await ask(), await ask()]).to.eql([200, 200]);
    chain.goTo(1);
    expect(await ask()).to.equal("ECONNRESET");
  });

  it("answers some requests as a proxy does that cannot reach it", async () => {
    chain = await startDevBeacon({ habits: HABITS });
    const statuses = new Set();
    for (let count = 0; count < 22; count++) statuses.add((await fetch(`${chain.url}/eth/v1/node/version`)).status);
    expect([...statuses]).to.have.members([200, 502, 504]);
  });

  it("has no liveness route, and the client reads the same from blocks", async () => {
    chain = await startDevBeacon({ validators: [validatorKey(0)], habits: USUAL_HABITS });
    chain.goTo(10);
    expect(await rejection(chain.client.trackedLiveness(0, [0]))).to.include("status 400");
    expect(await chain.client.liveness(0, [0, 1, 8])).to.eql([1, 8]);
  });

  it("refuses every sync subscription for one validator that is not active, and the client has the others taken", async () => {
    chain = await startDevBeacon({ validators: [validatorKey(0)], habits: USUAL_HABITS });
    chain.beacon.node.chain.head.state.validators.get(0).exitEpoch = 0;
    const all = [1, 0, 2].map((validatorIndex) => ({ validatorIndex, syncCommitteeIndices: [0], untilEpoch: 8 }));
    expect(await chain.client.subscribeToSyncSubnets(all)).to.eql([
      { index: 1, message: "status 400: validator 0 is not active" },
    ]);
  });
});
