import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { expect } from "chai";
import { parseEther } from "ethers";
import { usePool } from "./rig.js";

const GWEI = 10n ** 9n;

describe("the pool's reports under Gloas", () => {
  const start = usePool();

  it("show no loss while the payload with a validator's whole stake is withheld", async () => {
    const rig = await start({}, { localValidators: 8, gloasEpoch: 2 });
    const { market, chain } = rig;
    const now = () => chain.beacon.node.chain.currentEpoch;
    const validator = () => rig.validator("a");
    await rig.stake(["a"]);
    // The fork comes while the stake is queued.
    while ((await validator())?.status !== "active_ongoing")
      expect((await rig.report()).beaconBalance).to.equal(parseEther("32"));
    await rig.exit("a");
    const { withdrawableEpoch } = await validator();
    await rig.pass(withdrawableEpoch - 1 - now());

    const first = withdrawableEpoch * SLOTS_PER_EPOCH;
    for (let slot = first; slot <= first + SLOTS_PER_EPOCH + 1; slot++) chain.planPayload(slot, { arrival: "never" });
    await rig.pass(2);
    expect((await validator()).balanceGwei).to.equal(0n);
    expect(await market.evm.provider.getBalance(rig.vault)).to.equal(0n);
    for (let slot = first + SLOTS_PER_EPOCH + 1; slot <= first + 2 * SLOTS_PER_EPOCH; slot++) {
      chain.goTo(slot, 0.9);
      await chain.beacon.bridge.sync();
    }
    const stake = await market.evm.provider.getBalance(rig.vault);
    // It never attested, so it has paid penalties.
    expect(stake).to.be.within(parseEther("31.9"), parseEther("32") - GWEI);

    const withheld = await rig.observe(chain.client, withdrawableEpoch + 1);
    expect(withheld).to.deep.include({ beaconBalance: stake, vaultIncome: 0n, exited: [] });
    await rig.post(withheld);
    expect(await rig.pool.totalSupply()).to.equal(stake + (await rig.pool.buffered()));
    const before = await rig.pool.totalSupply();

    const paid = await rig.observe(chain.client, withdrawableEpoch + 2);
    expect(paid).to.deep.include({ beaconBalance: 0n, vaultIncome: stake, exited: [0] });
    await rig.post(paid);
    expect(await rig.pool.totalSupply()).to.equal(before);
  });
});
