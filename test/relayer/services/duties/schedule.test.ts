import { EPOCHS_PER_SYNC_COMMITTEE_PERIOD } from "@lodestar/params";
import { expect } from "chai";
import { createLogger } from "../../../../relayer/core/common/log.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { BeaconRole, RunnerRole } from "../../../../relayer/core/protocol/enums.js";
import { DutiesCache } from "../../../../relayer/services/duties/beacon/duties-cache.js";
import { Scheduler } from "../../../../relayer/services/duties/schedule/scheduler.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { rulesOf } from "../../../../scripts/simulator/chain.js";

const member = (index, committeeId) => [
  index,
  { validator: { committeeId, operatorIds: [1, 2, 3, 4] }, share: { index } },
];
const head = (slot, previous = "a", current = "b") => ({
  slot,
  block: "head",
  previousDutyDependentRoot: previous,
  currentDutyDependentRoot: current,
});

/** `chain` is what the beacon node answers, and can be changed at any time. */
function rig(assignments = {}) {
  const clock = new FakeClock();
  const slots = new SlotClock(clock, { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 8 });
  const chain = {
    attesterRoot: "a",
    proposerRoot: "b",
    attesters: [],
    proposers: [],
    sync: () => [],
    fetches: 0,
    ...assignments,
  };
  const rules = rulesOf({ gloasEpoch: Infinity });
  const dutiesCache = new DutiesCache({
    slots,
    rules,
    attesterDuties: async () => (chain.fetches++, { dependentRoot: chain.attesterRoot, duties: chain.attesters }),
    proposerDuties: async () => ({ dependentRoot: chain.proposerRoot, duties: await chain.proposers }),
    syncDuties: async (epoch, indices) => (indices.length > 0 ? chain.sync(epoch) : []),
  });
  const started = [];
  const scheduler = new Scheduler({
    slots,
    chain: rules,
    dutiesCache,
    own: { members: () => new Map([member(1, "x"), member(2, "x"), member(3, "y")]) },
    requests: { due: () => [] },
    preferences: { due: async () => [] },
    firstSlot: 0,
    start: (duties) =>
      started.push(...duties.map((duty) => ({ ...duty, after: clock.now() - slots.timeOf(duty.slot) }))),
    log: createLogger("silent"),
    signal: new AbortController().signal,
  });
  return {
    chain,
    dutiesCache,
    scheduler,
    ofRole: (role) => started.filter((duty) => duty.role === role),
    async begin(slot, ms = 0) {
      clock.advanceTo(slots.timeOf(slot));
      void scheduler.serve(slot);
      await clock.runTo(clock.now() + ms);
    },
    wait: (ms) => clock.runTo(clock.now() + ms),
  };
}

const attestersAt = (slot, indices = [1, 2, 3]) => indices.map((validatorIndex) => ({ validatorIndex, slot }));

describe("duty schedule", () => {
  it("starts one vote for each committee at a third of the slot, and each aggregator at its start", async () => {
    const { begin, ofRole } = rig({ attesters: attestersAt(9) });
    await begin(9, 11_000);
    expect(ofRole(RunnerRole.Committee).map((it) => [it.assignments.length, it.after])).to.deep.equal([
      [2, 4000],
      [1, 4000],
    ]);
    expect(ofRole(RunnerRole.Aggregator).map(({ after }) => after)).to.deep.equal([0, 0, 0]);
  });

  it("votes 300 ms after the slot's block, if that is sooner", async () => {
    for (const [blockAt, voteAt] of [
      [1000, 1300],
      [3900, 4000],
    ]) {
      const { begin, wait, scheduler, ofRole } = rig({ attesters: attestersAt(9, [1]) });
      await begin(9, blockAt);
      scheduler.onHead(head(9));
      await wait(5000);
      expect(ofRole(RunnerRole.Committee).map(({ after }) => after)).to.deep.equal([voteAt]);
    }
  });

  it("holds selection proofs back until a block of its own has come, or a quarter of the slot", async () => {
    for (const [blockAt, startAt] of [
      [700, 700],
      [3500, 3000],
    ]) {
      const { begin, wait, scheduler, dutiesCache, ofRole } = rig({
        attesters: attestersAt(9, [1]),
        proposers: [{ slot: 9, validatorIndex: 3 }],
      });
      await dutiesCache.proposers.get(1);
      await begin(9, blockAt);
      scheduler.onHead(head(9));
      await wait(5000);
      expect([RunnerRole.Proposer, RunnerRole.Aggregator].flatMap(ofRole).map(({ after }) => after)).to.deep.equal([
        0,
        startAt,
      ]);
    }
  });

  it("skips a proposal for the genesis slot", async () => {
    const { begin, ofRole } = rig({ proposers: [0, 1].map((slot) => ({ slot, validatorIndex: 1 })) });
    await begin(0, 1);
    await begin(1, 1);
    expect(ofRole(RunnerRole.Proposer).map(({ slot }) => slot)).to.deep.equal([1]);
  });

  it("has the next sync committee sign in the last slot of a period", async () => {
    const sync = (epoch) => [
      { validatorIndex: epoch < EPOCHS_PER_SYNC_COMMITTEE_PERIOD ? 1 : 2, validatorSyncCommitteeIndices: [5] },
    ];
    const { begin, ofRole } = rig({ sync });
    const last = EPOCHS_PER_SYNC_COMMITTEE_PERIOD * 8 - 1;
    await begin(last - 1, 11_000);
    await begin(last, 11_000);
    const signers = ofRole(RunnerRole.Committee).map(({ assignments: [{ duty }] }) => [duty.type, duty.validatorIndex]);
    expect(signers).to.deep.equal([
      [BeaconRole.SyncCommittee, 1],
      [BeaconRole.SyncCommittee, 2],
    ]);
  });

  it("attests although the proposer duties never come", async () => {
    const { begin, ofRole } = rig({ attesters: attestersAt(9, [1]), proposers: new Promise(() => undefined) });
    await begin(9, 11_000);
    expect(ofRole(RunnerRole.Committee)).to.have.length(1);
  });

  it("follows the new duties when the dependent root changes, and fetches once for each root", async () => {
    const { begin, dutiesCache, chain, ofRole } = rig({ attesters: attestersAt(10, [1]) });
    await begin(9, 11_000);
    expect(dutiesCache.onHead(head(9))).to.equal(false);
    // This client reports a root with its duties that its head events never name.
    Object.assign(chain, { attesters: attestersAt(11, [1]), attesterRoot: "other" });
    expect(dutiesCache.onHead(head(9, "reorganised"))).to.equal(true);
    await begin(10, 11_000);
    expect(dutiesCache.onHead(head(10, "reorganised"))).to.equal(false);
    await begin(11, 11_000);

    expect(ofRole(RunnerRole.Committee).map(({ slot }) => slot)).to.deep.equal([11]);
    expect(chain.fetches).to.equal(2);
  });

  it("proposes in the present slot when a late block makes it ours", async () => {
    const { begin, wait, dutiesCache, chain, scheduler, ofRole } = rig();
    await begin(8, 500);
    Object.assign(chain, { proposers: [{ slot: 8, validatorIndex: 3 }], proposerRoot: "head" });
    expect(dutiesCache.onHead(head(7))).to.equal(true);
    scheduler.onDutiesChanged();
    await wait(1);
    expect(ofRole(RunnerRole.Proposer).map(({ slot }) => slot)).to.deep.equal([8]);
  });
});
