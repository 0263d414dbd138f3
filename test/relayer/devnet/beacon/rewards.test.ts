import { expect } from "chai";
import * as fc from "fast-check";
import { useChains } from "./rig.js";

const EPOCHS = 9;
const LAST_SLOT = EPOCHS * 8;

describe("development beacon chain: rewards", () => {
  const start = useChains();

  /** Every change of balance from genesis to `LAST_SLOT`, as the API gives them. */
  async function changes({ client, request }) {
    const totals = new Map();
    const add = (index, gwei) => totals.set(Number(index), (totals.get(Number(index)) ?? 0n) + BigInt(gwei));
    let leaked = 0n;
    for (let epoch = 0; epoch + 1 < EPOCHS; epoch++) {
      const { data } = await request(`/eth/v1/beacon/rewards/attestations/${epoch}`, []);
      for (const { validator_index, head, source, target, inactivity } of data.total_rewards) {
        for (const gwei of [head, source, target, inactivity]) add(validator_index, gwei);
        leaked -= BigInt(inactivity);
      }
    }
    for (let slot = 0; slot <= LAST_SLOT; slot++) {
      const block = await client.block(slot);
      if (block === undefined) continue;
      const { data } = await request(`/eth/v1/beacon/rewards/blocks/${slot}`);
      add(data.proposer_index, data.total);
      const sync = await request(`/eth/v1/beacon/rewards/sync_committee/${slot}`, []);
      for (const { validator_index, reward } of sync.data) add(validator_index, reward);
      for (const { validatorIndex, amount } of block.message.body.executionPayload.withdrawals)
        add(validatorIndex, -amount);
    }
    return { totals, leaked };
  }

  for (const { name, seed, missEvery, leaks } of [
    { name: "with a few duties missed", seed: 1, missEvery: 8, leaks: false },
    { name: "through an inactivity leak", seed: 2, missEvery: 2, leaks: true },
  ]) {
    it(`add up to every balance, to the gwei, ${name}`, async () => {
      const dev = await start({ external: 8, localValidators: leaks ? 1 : 3 });
      const { solo, goTo, request, report } = dev;
      const dice = await fc.sample(fc.noBias(fc.nat(missEvery - 1)), { seed, numRuns: 3 * (LAST_SLOT + 1) });
      for (let slot = 0; slot <= LAST_SLOT; slot++) {
        goTo(slot);
        if (dice.pop()) await solo.propose(slot);
        if (dice.pop()) await solo.attest(slot);
        if (dice.pop() && slot % 4 === 0) await solo.sync(slot);
      }
      const { totals, leaked } = await changes(dev);
      const { data } = await request(`/eth/v1/beacon/states/${LAST_SLOT}/validator_balances`);
      expect(
        new Map(data.map(({ index, balance }) => [Number(index), BigInt(balance) - 32_000_000_000n])),
      ).to.deep.equal(totals);
      expect(report().totals.blocksMissed).to.be.above(0);
      expect(report().finalizedEpoch > 0).to.equal(!leaks);
      if (leaks) expect(leaked).to.be.above(0n);
    });
  }

  it("are not given before the next epoch has ended, and meet the ideal for a full vote", async () => {
    const { client, goTo, request } = await start({ external: 1, localValidators: 7 });
    goTo(23, 0.9);
    expect((await request("/eth/v1/beacon/rewards/attestations/1", [])).status).to.equal(404);
    goTo(24);
    const [absent, ...present] = await client.attestationRewards(1, [0, 1, 2, 3, 4, 5, 6, 7, 99]);
    expect(present).to.have.length(7);
    expect([absent.head, absent.source < 0n, absent.target < 0n]).to.deep.equal([0n, true, true]);
    const [ideal] = (await request("/eth/v1/beacon/rewards/attestations/1", ["1"])).data.ideal_rewards;
    expect(ideal.effective_balance).to.equal("32000000000");
    for (const { target } of present) expect(target).to.equal(BigInt(ideal.target));
  });
});
