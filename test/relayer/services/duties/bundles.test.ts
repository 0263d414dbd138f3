import { expect } from "chai";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { BeaconRole } from "../../../../relayer/core/protocol/enums.js";
import { FORKS } from "../../../../relayer/core/protocol/forks.js";
import { plainExchange } from "../../../../relayer/services/duties/exchange/exchange.js";
import { Pipeline } from "../../../../relayer/services/duties/pipeline.js";
import { job, toDuties } from "../../../../relayer/services/duties/schedule/assign.js";
import { ShareSigner } from "../../../../relayer/services/duties/share-signer.js";
import { Bundles } from "../../../../relayer/services/duties/speed-ups/bundles.js";
import { DirectMessages } from "../../../../relayer/services/duties/speed-ups/direct-messages.js";
import { FastExchange } from "../../../../relayer/services/duties/speed-ups/exchange.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { rulesOf } from "../../../../scripts/simulator/chain.js";
import { mockBls, operatorKey, shareOf } from "../../../../scripts/simulator/mock-keys.js";

const committee = [1, 2, 3, 4];
const chain = rulesOf({ gloasEpoch: Infinity });
const VALIDATORS = 12;
const TIMING = { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 8 };

/** Runs one slot's duties. Operators in `plain` know only the operator protocol. Gives what each gossiped, and finished in time. */
async function play({
  role = BeaconRole.Aggregator,
  up = committee,
  plain = [],
  isLinked = () => true,
  ...faults
} = {}) {
  const { spoilt = [], late = [] } = faults;
  const clock = new FakeClock();
  const slots = new SlotClock(clock, TIMING);
  const later = (deliver) => clock.at(clock.now() + 20, deliver);
  const nodes = up.map((id) => {
    const node = { id, gossiped: 0, finished: 0 };
    const operator = { operatorId: id, key: operatorKey(id) };
    const peers = () => nodes.filter((it) => ![id, it.id].some((end) => plain.includes(end)) && isLinked(id, it.id));
    const send = (payload) => peers().forEach((it) => later(() => it.direct.receive(payload)));
    const { signal } = new AbortController();
    const fast = new FastExchange({ operator, slots, chain, keyOf: operatorKey, send, signal, onError: expect.fail });
    const exchange = plain.includes(id) ? plainExchange : fast;
    node.direct = fast.direct;
    const context = {
      ...{ slots, operator, exchange, keyOf: operatorKey, chain, bls: mockBls, fork: FORKS.alan },
      ...{ domain: new Uint8Array(4), gasLimit: 36e6 },
      beacon: { submit: async () => [] },
      shareSigner: new ShareSigner({ checkAndRecord: () => [] }, () => undefined),
      broadcast(signed) {
        node.gossiped++;
        for (const it of nodes) later(() => it.pipeline.receive(signed));
      },
      onRefusal: () => undefined,
      onOutcome: ({ status }) => (node.finished += Number(status !== "failed")),
    };
    node.pipeline = new Pipeline(context, () => committee);
    const jobs = Array.from({ length: VALIDATORS }, (_, index) => {
      const share = shareOf(index, spoilt.includes(id) ? 9 : id, committee, () => undefined);
      return job(role, 0, { share, validator: { operatorIds: committee } });
    });
    clock.at(late.includes(id) ? 1000 : 0, () => {
      exchange.begin(toDuties(jobs), (duty) => node.pipeline.start(duty));
    });
    return node;
  });
  await clock.runTo((2 / 3) * TIMING.slotMs);
  return { gossiped: nodes.map((it) => it.gossiped), finished: nodes.map((it) => it.finished) };
}

const each = (count, nodes = 4) => Array(nodes).fill(count);

describe("bundles", () => {
  for (const [name, role] of Object.entries({
    "selection proofs": BeaconRole.Aggregator,
    "builder registrations": BeaconRole.ValidatorRegistration,
  })) {
    it(`carry all ${name} among Braid peers`, async () => {
      expect(await play({ role })).to.deep.equal({ gossiped: each(0), finished: each(VALIDATORS) });
    });

    it(`leave no ${name} from a member that knows only gossip`, async () => {
      const all = { gossiped: each(VALIDATORS), finished: each(VALIDATORS) };
      expect(await play({ role, plain: [4] })).to.deep.equal(all);
      expect(await play({ role, plain: [4], late: [4] })).to.deep.equal(all);
      expect(await play({ role, plain: [3, 4], late: [1, 2] })).to.deep.equal(all);
    });
  }

  it("suffice with a member down, late or sending bad shares", async () => {
    expect(await play({ up: [1, 2, 3] })).to.deep.equal({ gossiped: each(0, 3), finished: each(VALIDATORS, 3) });
    expect(await play({ late: [1] })).to.deep.equal({ gossiped: each(0), finished: each(VALIDATORS) });
    expect(await play({ spoilt: [1] })).to.deep.equal({ gossiped: each(0), finished: each(VALIDATORS) });
  });

  it("give way to gossip for members that are not directly linked", async () => {
    for (const isLinked of [() => false, (a, b) => a !== 4 && b !== 4]) {
      expect(await play({ isLinked })).to.deep.equal({ gossiped: each(VALIDATORS), finished: each(VALIDATORS) });
    }
  });

  it("take one entry from each member of the committee, and a bounded number in a slot", () => {
    const bundles = new Bundles(new SlotClock(new FakeClock(), TIMING), () => undefined);
    const from = (signer, ...indices) => ({
      ...{ type: 2, slot: 0 },
      messages: indices.map((validatorIndex) => ({ signer, validatorIndex })),
    });
    const heard = [];
    bundles.receive(2, from(2, 7, 7));
    bundles.receive(3, from(3, ...Array.from({ length: 2048 }, (_, at) => 100 + at), 7));
    bundles.receive(5, from(5, 7));
    bundles.exchange(committee, from(1, 7), ({ signer }) => heard.push(signer));
    for (const signer of [2, 4, 4, 6]) bundles.receive(signer, from(signer, 7));
    expect(heard).to.deep.equal([1, 2, 4]);
  });

  it("are dropped if forged, or for a distant slot", async () => {
    const clock = new FakeClock();
    const slots = new SlotClock(clock, TIMING);
    const parts = (operatorId, key, send) => ({ operator: { operatorId, key }, slots, keyOf: operatorKey, send });
    const receiver = new DirectMessages(parts(1, operatorKey(1), () => undefined));
    const partials = (signer, slot) => ({
      ...{ type: 2, slot },
      messages: [{ signer, validatorIndex: 7, signature: new Uint8Array(96), signingRoot: new Uint8Array(32) }],
    });
    const heard = [];
    for (const slot of [0, 2]) receiver.bundles.exchange(committee, partials(1, slot), (it) => heard.push(it.signer));
    for (const [signer, keyOwner, slot] of [
      [2, 2, 0],
      [3, 2, 0],
      [4, 4, 2],
    ]) {
      const sender = new DirectMessages(parts(signer, operatorKey(keyOwner), (payload) => receiver.receive(payload)));
      sender.bundles.exchange(committee, partials(signer, slot), () => undefined);
    }
    await clock.runTo(100);
    expect(heard).to.deep.equal([1, 1, 2]);
  });
});
