import { expect } from "chai";
import { parseEther } from "ethers";
import { toHex } from "../../../../relayer/core/common/bytes.js";
import { SigningHistory } from "../../../../relayer/services/duties/history/history.js";
import { OwnValidators } from "../../../../relayer/services/duties/own-validators.js";
import { ShareSigner } from "../../../../relayer/services/duties/share-signer.js";
import { craftedCopy, plainCopy, unlabelled } from "../../../support/copies.js";
import { silent } from "../../../support/evm.js";
import { IDS, publicKeyOf, useMarket } from "../../../support/market.js";
import { synced } from "../../io/registry/rig.js";

const [REAL, COPY] = ["real", "copy"];

describe("copied shares", () => {
  const market = useMarket();
  const sharesOf = () => market.split(REAL, market.alice, 0).sharesData;
  const register = (data) =>
    market.network.connect(market.alice).addValidators([publicKeyOf(REAL)], IDS, [data], parseEther("10"));
  const craft = (data) => market.add(market.bob, COPY, { change: craftedCopy(market, COPY, data) });

  /** What operator 1 would sign for, if the beacon chain had both keys. */
  async function members() {
    const { registry } = await synced(market);
    const states = { revision: 0, get: (key) => ({ index: Number(key === publicKeyOf(COPY)) }) };
    const slots = { currentEpoch: () => 1, slotAt: () => 0, epochOf: () => 0 };
    const own = new OwnValidators({ operatorId: 1, key: market.operatorKeys[0], registry, states, slots, log: silent });
    await own.load(new AbortController().signal);
    const all = [...own.members(1).values()];
    expect(all.map(({ validator }) => validator.publicKey)).to.have.members(own.served().map((it) => it.publicKey));
    return all;
  }
  const served = async () =>
    (await members()).map(({ validator }) => (validator.publicKey === publicKeyOf(REAL) ? REAL : COPY)).sort();

  it("count for nothing under another key, though they come first", async () => {
    const data = unlabelled(market, sharesOf());
    await market.add(market.bob, COPY, { change: plainCopy(data) });
    await register(data);
    const { registry } = await synced(market);
    expect(registry.ignoredRegistrations(publicKeyOf(COPY))[0].code).to.equal("shares-mismatch");
    expect(await served()).to.deep.equal([REAL]);
  });

  it("are never used where the ciphertext names its validator, however well the copy fits", async () => {
    const data = sharesOf();
    await craft(data);
    expect((await synced(market)).registry.validator(publicKeyOf(COPY))).to.not.equal(undefined);
    expect(await served()).to.deep.equal([]);
    await market.evm.mine(400);
    await register(data);
    expect(await served()).to.deep.equal([REAL]);
    await market.network.connect(market.bob).removeValidators([publicKeyOf(COPY)], IDS);
    expect(await served()).to.deep.equal([REAL]);
  });

  describe("whose ciphertexts name no validator", () => {
    it("stay with the first registration if a copy comes much later, even once that is removed", async () => {
      const data = unlabelled(market, sharesOf());
      await register(data);
      await market.evm.mine(400);
      await craft(data);
      expect(await served()).to.deep.equal([REAL]);
      await market.network.connect(market.alice).removeValidators([publicKeyOf(REAL)], IDS);
      expect(await served()).to.deep.equal([]);
    });

    it("sign one vote an epoch between them if a copy overtakes, and none once the original is gone", async () => {
      const data = unlabelled(market, sharesOf());
      await craft(data);
      await register(data);
      const both = await members();
      expect(both.map(({ share }) => toHex(share.publicKey))).to.have.members([REAL, COPY].map(publicKeyOf));

      const signer = new ShareSigner(new SigningHistory(":memory:"), () => undefined);
      const clears = ({ share }, sourceEpoch, targetEpoch) => {
        const task = { assignment: { share }, slashable: { kind: "attestation", sourceEpoch, targetEpoch } };
        return signer.checkAndRecord([task]).cleared.length === 1;
      };
      const votes = [clears(both[0], 4, 5), clears(both[1], 4, 5), clears(both[1], 3, 6), clears(both[1], 5, 6)];
      expect(votes).to.deep.equal([true, false, false, true]);

      await market.network.connect(market.alice).liquidateCluster(market.alice.address, IDS);
      expect(await served()).to.deep.equal([]);
    });

    it("are not used for a copy of a registration that was ignored", async () => {
      const data = unlabelled(market, market.split(REAL, market.alice, 9).sharesData);
      await register(data);
      await craft(data);
      expect(await served()).to.deep.equal([]);
    });

    it("are uncontested again when a reorganisation drops the copy", async () => {
      const data = unlabelled(market, sharesOf());
      await register(data);
      const back = await market.evm.mark();
      await craft(data);
      const { registry, sync } = await synced(market);
      expect(registry.contestedShares().size).to.equal(2);
      await back();
      await market.evm.mine(3);
      await sync.catchUp();
      expect(registry.contestedShares().size).to.equal(0);
    });
  });
});
