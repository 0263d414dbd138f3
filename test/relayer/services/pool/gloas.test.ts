import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { expect } from "chai";
import { parseEther } from "ethers";
import { observePool } from "../../../../relayer/services/oracle/pool/report.js";
import { publicKeyOf, validatorKey } from "../../../support/market.js";
import { soloValidators } from "../../../support/solo-validators.js";
import { usePool } from "./rig.js";

const GWEI = 10n ** 9n;

describe("the pool's reports under Gloas", () => {
  const start = usePool();

  it("show no loss while the payload with a validator's whole stake is withheld", async () => {
    const rig = await start({}, { localValidators: 8, gloasEpoch: 2 });
    const { market, registry, chain, view } = rig;
    const { client } = chain;
    const now = () => chain.beacon.node.chain.currentEpoch;
    await rig.addKeys(await rig.addOperator(market.operator), ["a"]);
    await rig.submit(market.alice, 32);
    await registry.beginStake(0, await rig.deposits.get_deposit_root(), "0x");
    expect(await rig.report()).to.deep.include({ confirmed: [0], beaconBalance: parseEther("1") });
    await registry.completeStake(0);

    // The fork comes while the stake is queued.
    const validator = async () => (await client.validators([publicKeyOf("a")]))[0];
    while ((await validator())?.status !== "active_ongoing")
      expect((await rig.report()).beaconBalance).to.equal(parseEther("32"));
    await rig.pass(Number(client.spec.values.SHARD_COMMITTEE_PERIOD));
    const { index } = await validator();
    const solo = soloValidators(client, new Map([[index, validatorKey("a")]]));
    await client.submitExit(solo.exit(index, now()));
    await rig.pass();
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

    const withheld = await observePool(view, client, withdrawableEpoch + 1);
    expect(withheld).to.deep.include({ beaconBalance: stake, vaultIncome: 0n, exited: [] });
    await rig.post(withheld);
    expect(await rig.pool.totalSupply()).to.equal(stake + (await rig.pool.buffered()));
    const before = await rig.pool.totalSupply();

    const paid = await observePool(view, client, withdrawableEpoch + 2);
    expect(paid).to.deep.include({ beaconBalance: 0n, vaultIncome: stake, exited: [0] });
    await rig.post(paid);
    expect(await rig.pool.totalSupply()).to.equal(before);
  });
});
