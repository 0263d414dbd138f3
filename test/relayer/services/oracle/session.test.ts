import { expect } from "chai";
import { ZeroAddress } from "ethers";
import * as fc from "fast-check";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { SignedSSVMessage } from "../../../../relayer/core/protocol/envelope.js";
import { Channel, PACKETS_PER_SLOT } from "../../../../relayer/services/oracle/channel.js";
import { appraise, signObservation } from "../../../../relayer/services/oracle/observations.js";
import { reportDigest, reportSigner } from "../../../../relayer/services/oracle/report.js";
import { ReportSession } from "../../../../relayer/services/oracle/session.js";
import { VoteStore } from "../../../../relayer/services/oracle/vote-store.js";
import { feedId, Observations, roundId } from "../../../../relayer/services/oracle/wire.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { silent } from "../../../support/evm.js";
import { keyOf, median, member } from "./members.js";

const SLOT_MS = 1000;
const ROUND = 8;
const committee = [1, 2, 3, 4];
const domain = { chainId: 1, address: ZeroAddress };
const feed = feedId(domain, ZeroAddress, 1);
const identifier = roundId(feed, ROUND);

/** Members on a simulated network. `delay` gives each packet's time on the way, or undefined to lose it. */
function simulation(delay = () => 10) {
  const clock = new FakeClock();
  const slots = new SlotClock(clock, { genesisMs: 0, slotMs: SLOT_MS, slotsPerEpoch: 8 });
  const members = committee.map((operatorId) => ({ operatorId, signer: member(operatorId).wallet.address }));
  const running = new Set();
  const certified = [];

  function start(operatorId, figure, { store = new VoteStore(":memory:"), ...overrides } = {}) {
    const { wallet, key } = member(operatorId);
    const [signer, finding] = [{ operatorId, key }, median.finding(figure)];
    const publish = (bytes) => {
      for (const other of running) {
        const ms = other === node ? undefined : delay(node, other);
        if (ms !== undefined) clock.at(clock.now() + ms, () => running.has(other) && other.hear(bytes));
      }
    };
    const channel = new Channel({ id: feed, committee, keyOf, slots, publish });
    const session = new ReportSession({
      ...{ identifier, round: ROUND, committee, signer, keyOf, finding, plugin: median, slots, log: silent },
      ...{ domain, consumer: ZeroAddress, config: { version: 1, members, quorum: 3 }, wallet },
      saved: store.load(feed),
      save: (record) => store.save(feed, record),
      report: finding.report,
      send: (statement) => channel.send(signer, statement),
      onCertified: (report, signatures) => certified.push({ operatorId, report, signatures }),
      ...overrides,
    });
    const node = {
      ...{ operatorId, figure, store, session },
      hear(bytes) {
        const signed = SignedSSVMessage.deserialize(bytes);
        if (channel.judge(signed) !== "accept") return;
        const { sender, packet } = channel.take(signed);
        session.receive(sender, packet);
      },
      stop: () => (running.delete(node), session.stop()),
    };
    running.add(node);
    session.start();
    return node;
  }

  const run = (slotCount) => clock.runTo(clock.now() + slotCount * SLOT_MS);
  return {
    ...{ clock, slots, start, run, certified },
    figures: () => [...new Set(certified.map(({ report }) => median.figureIn(report.payload)))],
    async untilCertifiedBy(...ids) {
      const isDone = () => ids.every((id) => certified.some(({ operatorId }) => operatorId === id));
      for (let slot = 0; slot < 400 && !isDone(); slot++) await run(1);
      expect(isDone(), "certified").to.equal(true);
    },
  };
}

describe("an oracle round", () => {
  before(() => committee.map(member));

  it("ends with a quorum's signatures on one report, within the first slot", async () => {
    const net = simulation();
    for (const id of committee) net.start(id, 50);
    await net.run(0.5);
    expect(net.certified).to.have.length(4);
    for (const { report, signatures } of net.certified) {
      const signers = new Set(signatures.map((signature) => reportSigner(reportDigest(domain, report), signature)));
      expect(committee.filter((id) => signers.has(member(id).wallet.address))).to.have.length(3);
    }
    expect(net.figures()).to.deep.equal([50]);
  });

  it("changes leader if the first is dead", async () => {
    const net = simulation();
    for (const id of [2, 3, 4]) net.start(id, 10 * id);
    await net.run(1.9);
    expect(net.certified).to.have.length(0);
    await net.run(1);
    expect([net.certified.length, net.figures()]).to.deep.equal([3, [30]]);
  });

  it("signs nothing without a quorum, and says so", async () => {
    const net = simulation();
    const [first] = [1, 2].map((id) => net.start(id, 5));
    await net.run(20);
    expect(first.session.hasSigned).to.equal(false);
    expect(first.session.obstacle).to.equal("3 observations are needed; there are those of 1, 2");
  });

  it("gives a latecomer the decision and the signatures", async () => {
    const net = simulation();
    for (const id of [1, 2, 3]) net.start(id, 7);
    await net.run(30);
    net.start(4, 200);
    await net.untilCertifiedBy(4);
    expect(net.figures()).to.deep.equal([7]);
  });

  it("gets no signature from a member that objects to what the others decided", async () => {
    const net = simulation();
    const objector = net.start(4, 7, { finding: { ...median.finding(7), objection: () => "not mine" } });
    for (const id of [1, 2, 3]) net.start(id, 7);
    await net.untilCertifiedBy(1, 2, 3);
    expect([objector.session.hasSigned, objector.session.obstacle]).to.deep.equal([false, "not mine"]);
  });

  it("keeps to its decision when every member restarts with another observation", async () => {
    const net = simulation();
    const nodes = committee.map((id) => net.start(id, 7));
    await net.untilCertifiedBy(...committee);
    for (const node of nodes) node.stop();
    net.certified.length = 0;
    for (const { operatorId, store } of nodes) net.start(operatorId, 99, { store });
    await net.untilCertifiedBy(...committee);
    expect(net.figures()).to.deep.equal([7]);
  });

  it("sends no vote that it could not save", async () => {
    const net = simulation();
    const broken = net.start(1, 7, { save: () => expect.fail("the disk is full") });
    const others = [2, 3].map((id) => net.start(id, 7));
    await net.run(40);
    expect(broken.session.failure.error.message).to.equal("the disk is full");
    expect(others.map(({ session }) => session.hasSigned)).to.deep.equal([false, false]);
  });

  it("certifies one figure in the honest range, despite a two-faced liar, lost packets and restarts", async () => {
    const scenario = fc.record({
      liar: fc.constantFrom(...committee),
      fates: fc.array(fc.option(fc.nat(1500), { nil: undefined, freq: 3 }), { minLength: 61, maxLength: 61 }),
      restarts: fc.array(
        fc.record({ who: fc.nat(2), afterMs: fc.nat(1500), figure: fc.integer({ min: 100, max: 110 }) }),
        { maxLength: 4 },
      ),
    });
    const check = async ({ liar, fates, restarts }) => {
      let sent = 0;
      const net = simulation((from, to) => {
        // Each face of the liar talks to other members. After a while the network heals.
        if (from.operatorId === liar && (from.figure === 0) !== (to.operatorId % 2 === 0)) return undefined;
        return net.clock.now() > 12 * SLOT_MS ? 10 : fates[sent++ % fates.length];
      });
      for (const figure of [0, 255]) net.start(liar, figure);
      const ids = committee.filter((id) => id !== liar);
      const honest = ids.map((id) => net.start(id, 100 + 2 * id));
      for (const { who, afterMs, figure } of restarts) {
        await net.run(afterMs / SLOT_MS);
        honest[who].stop();
        honest[who] = net.start(ids[who], figure, { store: honest[who].store });
      }
      await net.untilCertifiedBy(...ids);
      expect(net.figures()).to.have.length(1);
      expect(net.figures()[0]).to.be.within(100, 110);
    };
    await fc.assert(fc.asyncProperty(scenario, check), { seed: 3, numRuns: 12, endOnFailure: true });
  });
});

describe("a leader's choice of observations", () => {
  const observed = (id, figure, round = ROUND) =>
    signObservation(member(id), roundId(feed, round), Uint8Array.of(figure));
  const rules = { identifier, committee, keyOf, plugin: median, finding: median.finding(0) };
  const verdict = (third, change = {}) =>
    appraise({ ...rules, ...change }, Observations.serialize([observed(1, 1), observed(2, 2), third]));

  it("stands only if each is another member's, for this round, as it was signed", () => {
    expect(verdict(observed(3, 3))).to.deep.equal({ outcome: 2 });
    const forged = { ...observed(3, 3), message: observed(3, 4).message };
    for (const third of [observed(2, 9), observed(5, 3), observed(3, 3, ROUND + 1), forged]) {
      expect(verdict(third).refusal).to.equal("an observation is repeated, or is not a member's for this round");
    }
  });

  it("is refused if the plug-in throws", () => {
    const plugin = { outcome: () => expect.fail("bad bytes") };
    expect(verdict(observed(3, 3), { plugin }).refusal).to.contain("cannot be combined: bad bytes");
  });
});

describe("the oracle's channel", () => {
  function ends() {
    const { slots, clock } = simulation();
    const sent = [];
    const open = () =>
      new Channel({
        id: feed,
        committee,
        keyOf,
        slots,
        publish: (bytes) => sent.push(SignedSSVMessage.deserialize(bytes)),
      });
    const [sender, receiver] = [open(), open()];
    const observation = signObservation(member(1), identifier, Uint8Array.of(1));
    const send = (id) => (
      sender.send(member(id), { round: ROUND, observation, votes: [], reportSignature: new Uint8Array() }),
      sent.at(-1)
    );
    return { clock, sent, send, receiver };
  }

  it("relays only a member's newest packet, while it is fresh", () => {
    const { clock, send, receiver } = ends();
    const [older, newer, late] = [send(1), send(1), send(2)];
    expect(receiver.judge(newer)).to.equal("accept");
    receiver.take(newer);
    expect([older, newer, send(5)].map((signed) => receiver.judge(signed))).to.deep.equal([
      "ignore",
      "ignore",
      "reject",
    ]);
    expect(() => receiver.judge({ ...late, operatorIds: [3] })).to.throw(/signature/);
    clock.advanceTo(5 * SLOT_MS);
    expect(receiver.judge(late)).to.equal("ignore");
  });

  it("sends a bounded number a slot", () => {
    const { sent, send } = ends();
    for (let n = 0; n < PACKETS_PER_SLOT + 5; n++) send(1);
    expect(sent).to.have.length(PACKETS_PER_SLOT);
  });
});
