import { expect } from "chai";
import { SLOTS_PER_EPOCH } from "@lodestar/params";
import { SecretKey } from "@chainsafe/blst";
import { equalBytes, sha256 } from "../../../../relayer/core/common/bytes.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { recombineAll } from "../../../../relayer/core/keys/recombine.js";
import { splitSecret } from "../../../../relayer/core/keys/shamir.js";
import { BLS, PartialSet } from "../../../../relayer/services/duties/exchange/partial-set.js";
import { Backlog } from "../../../../relayer/services/duties/speed-ups/backlog.js";
import { DirectMessages } from "../../../../relayer/services/duties/speed-ups/direct-messages.js";
import { recombine } from "../../../../relayer/services/duties/speed-ups/division.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { operatorKey } from "../../../../scripts/simulator/mock-keys.js";

const committee = [2, 7, 19, 30];
const root = sha256(Uint8Array.of(1));
const validators = Array.from({ length: 40 }, (_, index) => {
  const key = SecretKey.fromKeygen(sha256(Uint8Array.of(index)));
  const shares = splitSecret(key, committee, 3).map((share, at) => [committee[at], share]);
  return {
    ...{ index, publicKey: key.toPublicKey().toBytes(), whole: key.sign(root).toBytes() },
    shareKeys: new Map(shares.map(([id, share]) => [id, share.toPublicKey().toBytes()])),
    partials: new Map(shares.map(([id, share]) => [id, share.sign(root).toBytes()])),
  };
});

/** Each operator that is `working` has all the partial signatures. Gives what each made itself, and when it had all. */
async function divide({ working = committee, present = committee, spoil = (_from, completed) => completed } = {}) {
  const clock = new FakeClock();
  const slots = new SlotClock(clock, { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: SLOTS_PER_EPOCH });
  const nodes = working.map((operatorId) => {
    const operator = { operatorId, key: operatorKey(operatorId) };
    const direct = new DirectMessages({
      operator,
      slots,
      keyOf: operatorKey,
      send: (payload) => nodes.forEach((it) => it.direct.receive(payload)),
    });
    const { hints } = direct;
    const node = { direct, combined: 0, doneAt: undefined };
    const bls = {
      ...BLS,
      recombineAll: (jobs) => ((node.combined += jobs.filter((it) => !it.claimed).length), recombineAll(jobs)),
    };
    const signings = validators.map((share) => {
      const set = new PartialSet(share, root, bls);
      for (const [id, partial] of share.partials) set.add(id, partial);
      return { set, task: { assignment: { share }, signingRoot: root } };
    });
    const onSettled = () => {
      if (signings.every(({ set }, at) => set.signature && equalBytes(set.signature, validators[at].whole)))
        node.doneAt = clock.now();
    };
    const port = {
      take: hints.take.bind(hints),
      offer: (to, completed) => hints.offer(to, spoil(operatorId, completed)),
    };
    const context = { operator, slots, hints: port, backlog: new Backlog(clock, 250, expect.fail) };
    recombine(context, {
      duty: { committee },
      signings,
      canWait: false,
      until: 1000,
      present: new Set(present),
      onSettled,
    });
    return node;
  });
  await clock.runTo(12_000);
  return nodes.map(({ combined, doneAt }) => [combined, doneAt]);
}

describe("dividing the recombination", () => {
  it("has each operator make a quarter, and take the rest from the others", async () => {
    expect(await divide()).to.deep.equal(Array(4).fill([10, 250]));
  });

  it("deals out the part of an operator that did not vote", async () => {
    const three = committee.slice(1);
    const results = await divide({ working: three, present: three });
    expect(results.map(([, doneAt]) => doneAt)).to.deep.equal([250, 250, 250]);
    expect(results.reduce((sum, [combined]) => sum + combined, 0)).to.equal(40);
  });

  it("makes what an operator that voted does not send, after a second", async () => {
    expect(await divide({ working: committee.slice(1) })).to.deep.equal(Array(3).fill([20, 1000]));
  });

  it("is not misled by wrong hints, even two whose errors cancel in a sum", async () => {
    const swap = (from, [a, b, ...rest]) =>
      from === 2 ? [{ ...a, signature: b.signature }, { ...b, signature: a.signature }, ...rest] : [a, b, ...rest];
    expect(await divide({ spoil: swap })).to.deep.equal([[10, 250], ...Array(3).fill([12, 250])]);
  });

  it("finds a bad partial signature in a batch, names its sender, and uses the fourth", () => {
    const sets = validators.slice(0, 5).map((share, at) => {
      const set = new PartialSet(share, root);
      for (const [id, partial] of share.partials) set.add(id, at === 3 && id === 7 ? share.whole : partial);
      return set;
    });
    PartialSet.settle(sets);
    expect(sets.map(({ signature }) => Buffer.from(signature))).to.deep.equal(
      validators.slice(0, 5).map(({ whole }) => Buffer.from(whole)),
    );
    expect(sets.map(({ faulty }) => [...faulty])).to.deep.equal([[], [], [], [7], []]);
  });
});
