import { expect } from "chai";
import { parseEther } from "ethers";
import { KeyState, NONE } from "../../../../relayer/io/chain/pool/contracts.js";
import { plainCopy } from "../../../support/copies.js";
import { deposit } from "../../../support/dev-beacon.js";
import { IDS, validatorKey } from "../../../support/market.js";
import { rejection } from "../../../support/rejection.js";
import { usePool } from "./rig.js";

describe("the oracle's reports of the pool", () => {
  const start = usePool();

  /** The beacon node, with `change` made to its queue of deposits. */
  function withQueue({ chain: { client } }, change) {
    const request = (path, body, read) =>
      client.request(path, body, async (reply) => read(Response.json({ data: change((await reply.json()).data) })));
    return Object.create(client, { request: { value: request } });
  }

  it("are not made from a queue of deposits that is empty or cut short", async () => {
    const rig = await start();
    await rig.addKeys(await rig.addOperator(rig.market.operator), ["a"]);
    await rig.submit(rig.market.alice, 32);
    await rig.beginStake(0);
    await rig.pass();
    expect(await rejection(rig.observe(withQueue(rig, () => [])))).to.contain(
      "does not show all of the pool's deposits",
    );
    await rig.post(await rig.observe());

    await rig.registry.completeStake(0);
    await rig.pass();
    const cut = withQueue(rig, (queue) => queue.filter(({ amount }) => amount !== "31000000000"));
    expect(await rejection(rig.observe(cut))).to.contain("does not show all of the pool's deposits");
    expect((await rig.observe()).beaconBalance).to.equal(parseEther("32"));
  });

  for (const released of [true, false]) {
    it(`close a key that a stranger keeps topping up, in the ${released ? "first" : "present"} version`, async () => {
      const rig = await start({ released });
      const { market, registry, pool } = rig;
      await rig.stake(["a", "b"]);
      await rig.exit("a");
      await pool.connect(market.alice).requestWithdrawal(parseEther("40"), market.alice);
      await registry.requestExit(0);
      for (let epoch = 0; epoch < 20 && (await rig.states())[0] !== KeyState.Exited; epoch++) {
        await deposit(market.bob, validatorKey("a"), 1n);
        // This chain pays a withdrawal after its block, and the first version refuses the report in between.
        await rig.report().catch(() => undefined);
      }
      expect((await rig.states())[0]).to.equal(KeyState.Exited);
      expect(await registry.exiting()).to.equal(0n);
    });
  }

  it("take back a verdict that a live key has exited, and lose nothing by it", async () => {
    const rig = await start();
    await rig.stake(["a"]);
    await rig.pool.connect(rig.market.alice).requestWithdrawal(1, rig.market.alice);
    await rig.registry.requestExit(0);
    await rig.pass();
    await rig.post({ ...(await rig.observe()), exited: [0] });
    expect(await rig.report()).to.deep.include({ confirmed: [0], beaconBalance: parseEther("32") });
    expect([await rig.states(), (await rig.registry.nextExit()).keyId]).to.deep.equal([[KeyState.Exiting], NONE]);
  });

  describe("of a distributed key whose registration is overtaken", () => {
    async function overtaken(overtake) {
      const rig = await start();
      await rig.addKeys(await rig.addOperator(rig.market.operator, IDS), ["a"]);
      await rig.submit(rig.market.alice, 200);
      const [{ args }] = await rig.registry.queryFilter(rig.registry.filters.KeyAdded());
      await overtake(rig.market, Buffer.from(args.sharesData.slice(2), "hex"));
      await rig.beginStake(0, args.sharesData);
      return rig.report();
    }

    it("confirm it after a copy of its shares, since the nodes serve it", async () => {
      const report = await overtaken((market, data) => market.add(market.bob, "copy", { change: plainCopy(data) }));
      expect(report).to.deep.include({ confirmed: [0], rejected: [] });
    });

    it("reject it after another owner's registration of the key, since they do not", async () => {
      const report = await overtaken((market) => market.add(market.bob, "a"));
      expect(report).to.deep.include({ confirmed: [], rejected: [0], beaconBalance: 0n });
    });
  });
});
