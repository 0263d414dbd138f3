import { expect } from "chai";
import { fromHex, toHex } from "../../../../relayer/core/common/bytes.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { DutiesCache } from "../../../../relayer/services/duties/beacon/duties-cache.js";
import { PreferenceSchedule } from "../../../../relayer/services/duties/schedule/preferences.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { rulesOf } from "../../../../scripts/simulator/chain.js";
import { TIMING } from "../../../../scripts/simulator/scenario.js";

const FORK_EPOCH = 6;
/** The first slot of the epoch before the fork. */
const FIRST = (FORK_EPOCH - 1) * TIMING.slotsPerEpoch;
/** In the first epoch of Gloas. */
const PROPOSAL = FIRST + 2 * TIMING.slotsPerEpoch - 1;
const member = {
  validator: { committeeId: "x", operatorIds: [1, 2, 3, 4] },
  share: { index: 7, feeRecipient: new Uint8Array(20) },
};

function rig({ maySign = true } = {}) {
  const chain = { dependentRoot: "0xaa", duties: [{ slot: PROPOSAL, validatorIndex: 7 }] };
  const client = {
    ...{
      slots: new SlotClock(new FakeClock(), TIMING),
      rules: rulesOf({ gloasEpoch: FORK_EPOCH }),
      spec: { values: {} },
    },
    proposerDuties: async (epoch) => (epoch === FORK_EPOCH ? { ...chain } : { dependentRoot: "0x00", duties: [] }),
  };
  const [dutiesCache, signed] = [new DutiesCache(client), new Map()];
  const own = { members: () => new Map([[7, member]]) };
  const schedule = new PreferenceSchedule({ client, dutiesCache, own, signed, maySign: () => maySign });
  const due = async (now) => (await schedule.due(now)).map((it) => [it.slot, toHex(it.dependentRoot), it.gasLimit]);
  const sign = (root) =>
    signed.set(PROPOSAL, { message: { validatorIndex: 7, dependentRoot: fromHex(root), targetGasLimit: 60_000_000n } });
  return { chain, dutiesCache, due, sign };
}

describe("when proposer preferences are signed", () => {
  it("is from the epoch before the fork, once, and again three slots before the block", async () => {
    const { due, sign } = rig();
    expect(await due(FIRST - 1)).to.deep.equal([]);
    expect(await due(FIRST)).to.deep.equal([[PROPOSAL, "0xaa", 60e6]]);
    sign("0xaa");
    const again = [];
    for (let now = FIRST + 1; now <= PROPOSAL; now++) if ((await due(now)).length > 0) again.push(now);
    expect(again).to.deep.equal([PROPOSAL - 3]);
  });

  it("is again when a reorganisation changes the dependent root", async () => {
    const { chain, dutiesCache, due, sign } = rig();
    await due(FIRST);
    sign("0xaa");
    chain.dependentRoot = "0xbb";
    dutiesCache.onHead({
      slot: FIRST + 1,
      block: "0xcc",
      previousDutyDependentRoot: "0x00",
      currentDutyDependentRoot: "0xbb",
    });
    expect(await due(FIRST + 1)).to.deep.equal([[PROPOSAL, "0xbb", 60e6]]);
  });

  it("is never for a validator that a guard holds back", async () => {
    expect(await rig({ maySign: false }).due(FIRST)).to.deep.equal([]);
  });
});
