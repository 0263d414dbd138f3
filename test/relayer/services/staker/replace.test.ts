import { expect } from "chai";
import { parseEther } from "ethers";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { keysharesToJson } from "../../../../relayer/core/keys/keyshares.js";
import { toJson } from "../../../../relayer/io/files/write.js";
import { readJournal } from "../../../../relayer/services/staker/replace/journal.js";
import { exposureWarning, planReplacement } from "../../../../relayer/services/staker/replace/plan.js";
import { replaceOperators } from "../../../../relayer/services/staker/replace/replace.js";
import { clusterStatus } from "../../../../relayer/services/staker/status.js";
import { BURN, idOf, IDS, OTHER_IDS, publicKeyOf, useMarket } from "../../../support/market.js";
import { rejection } from "../../../support/rejection.js";
import { tempDir } from "../../../support/temp.js";

describe("replacing an operator", () => {
  const market = useMarket();
  const NAMES = ["a", "b", "c"];
  const balanceOf = async (operatorIds) =>
    (await clusterStatus(market.view, { owner: market.alice.address, operatorIds })).balance;
  const homeOf = (name) => market.network.getValidatorClusterId(market.alice.address, publicKeyOf(name));

  /** A job whose waits take no time. The old operators go on signing through epoch `liveUntil`. */
  async function jobFor(moving, { liveUntil = 10 } = {}) {
    const { alice, view } = market;
    for (const name of NAMES) await market.add(alice, name);
    let now = 10 * 8000;
    const clock = {
      now: () => now,
      at: (time, callback) => (setImmediate(() => ((now = Math.max(now, time)), callback())), () => undefined),
    };
    const slots = new SlotClock(clock, { genesisMs: 0, slotMs: 1000, slotsPerEpoch: 8 });
    const beacon = {
      slots,
      validators: async (keys) => keys.map((_, index) => ({ index })),
      liveness: async (epoch, all) => (epoch <= liveUntil ? all : []),
    };
    const makeShares = async (keys, nonce) => {
      const shares = NAMES.filter((name) => keys.includes(publicKeyOf(name))).map((name, at) =>
        market.split(name, alice, nonce + at, OTHER_IDS),
      );
      return [["keyshares.json", toJson(keysharesToJson(shares, new Date()))]];
    };
    const journal = await planReplacement(view, alice.address, {
      validators: moving.map(publicKeyOf),
      remove: [1],
      add: [5],
    });
    return {
      account: market.account(alice),
      beacon,
      folder: tempDir(),
      journal,
      extra: 0n,
      makeShares,
      say: () => undefined,
    };
  }

  it("registers only after a whole silent epoch, however long the old operators go on", async () => {
    const job = await jobFor(NAMES, { liveUntil: 14 });
    await replaceOperators(job);
    expect(job.beacon.slots.currentEpoch()).to.equal(16);
    expect([await homeOf("a"), await balanceOf(IDS)]).to.deep.equal([idOf(market.alice, OTHER_IDS), 0n]);
  });

  for (const stopAfter of [1, 2, 3]) {
    it(`moves a third of the funds with one validator of three, once, when stopped after transaction ${stopAfter}`, async () => {
      const job = await jobFor(["b"]);
      const [before, held] = [await balanceOf(IDS), await market.token.balanceOf(market.alice)];
      const account = market.account(market.alice);
      const send = account.send.bind(account);
      account.send = async (request) => {
        const receipt = await send(request);
        if (account.transactions.length === stopAfter) throw new Error("power cut");
        return receipt;
      };
      expect(await rejection(replaceOperators({ ...job, account }))).to.contain("power cut");
      // The nonce that the shares were made for is spent meanwhile.
      await market.add(market.alice, "other", { ids: [1, 2, 3, 5] });
      await replaceOperators({ ...job, journal: readJournal(job.folder) });

      expect([await homeOf("a"), await homeOf("b")]).to.deep.equal([idOf(market.alice), idOf(market.alice, OTHER_IDS)]);
      expect(held - (await market.token.balanceOf(market.alice))).to.equal(parseEther("10"));
      const fees = 20n * BURN;
      expect(
        before / 3n - (await balanceOf(OTHER_IDS)) < fees && (2n * before) / 3n - (await balanceOf(IDS)) < fees,
      ).to.equal(true);
    });
  }

  it("removes nothing if the new operator would not take the validators", async () => {
    const job = await jobFor(NAMES);
    await market.network.connect(market.operator).setOperatorsPrivateUnchecked([5]);
    expect(await rejection(replaceOperators(job))).to.contain("operator 5 is private");
    expect(job.account.transactions).to.deep.equal([]);
  });

  it("warns once those who have left, over all changes, could sign together", () => {
    const past = [
      [1, 2, 3, 4],
      [2, 3, 4, 5],
      [3, 4, 5, 6],
    ].map((operatorIds) => ({ publicKey: "0xaa", operatorIds }));
    expect(exposureWarning(past, { validators: ["0xaa"], to: [3, 4, 6, 7] })).to.equal(undefined);
    expect(exposureWarning(past, { validators: ["0xbb"], to: [4, 5, 6, 7] })).to.equal(undefined);
    expect(exposureWarning(past, { validators: ["0xaa"], to: [4, 5, 6, 7] })).to.contain(
      "Operators 1, 2, 3 will all have left",
    );
  });
});
