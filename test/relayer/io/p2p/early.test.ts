import { expect } from "chai";
import {
  PartialSignatureType as Partial,
  QbftType,
  RunnerRole as Role,
} from "../../../../relayer/core/protocol/enums.js";
import { EarlyMessages } from "../../../../relayer/io/p2p/early-messages.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import { waitFor } from "../../../support/wait.js";
import { hex, START, startDutyNode } from "./duty-rig.js";
import { exit, partials, proposal, SLOT, vote } from "./messages.js";
import { startNode, stopAll, subscribed } from "./rig.js";

const randao = (signer = 1) => partials({ role: Role.Proposer, type: Partial.Randao, signer, signers: [signer] });

describe("a message that comes early", () => {
  afterEach(stopAll);

  it("is delivered and relayed once when its slot begins, and holds up no other", async () => {
    const { clock, sender, receiver, delivered, gotBy } = await startDutyNode({ now: START - 100 });
    const [early, inTime] = [[proposal(), vote()], vote({ height: SLOT - 1 })];
    receiver.publish(early[0]);
    await gotBy();
    for (const payload of [...early, early[1], inTime]) sender.publish(payload);
    expect(await gotBy()).to.deep.equal(hex([inTime]));
    clock.advanceTo(START - 1);
    expect([await gotBy(), delivered]).to.deep.equal([hex([inTime]), hex([inTime])]);
    clock.advanceTo(START);
    expect([await gotBy(), delivered]).to.deep.equal([hex([inTime, early[1]]), hex([inTime, ...early])]);
  });

  it("waits for its round, in the order that it came", async () => {
    const { clock, sender, delivered, gotBy } = await startDutyNode({ now: START + 1_000 });
    const votes = [QbftType.RoundChange, QbftType.Prepare].map((type) => vote({ type, round: 3 }));
    for (const payload of votes) sender.publish(payload);
    await gotBy();
    clock.advanceTo(START + 1_999);
    expect(await gotBy()).to.deep.equal([]);
    clock.advanceTo(START + 2_001);
    expect([await gotBy(), delivered]).to.deep.equal([hex(votes), hex(votes)]);
  });

  it("waits for its slot and then for this node to hear of the duty", async () => {
    const { clock, chain, sender, delivered, gotBy } = await startDutyNode({ now: START - 100, hasDuty: false });
    for (const payload of [randao(), exit()]) sender.publish(payload);
    for (const time of [START, START + 300]) {
      await gotBy();
      clock.advanceTo(time);
    }
    expect(await gotBy()).to.deep.equal([]);
    chain.hasDuty = true;
    clock.advanceTo(START + 600);
    expect([await gotBy(), delivered]).to.deep.equal([hex([randao(), exit()]), hex([randao(), exit()])]);
  });

  it("is dropped after a slot if there is no such duty", async () => {
    const { clock, chain, gossip, sender, gotBy } = await startDutyNode({ hasDuty: false });
    sender.publish(randao());
    await gotBy();
    clock.advanceTo(START + 12_000);
    chain.hasDuty = true;
    clock.advanceTo(START + 24_000);
    expect([await gotBy(), [...gossip.validator.refusals]]).to.deep.equal([[], [["no-duty", 1]]]);
  });

  it("outlives the connection that brought it", async () => {
    const { clock, network, sender, delivered, gotBy } = await startDutyNode({ now: START - 100 });
    sender.publish(randao());
    await gotBy();
    await sender.host.stop();
    await waitFor("the loss to be noticed", () => network.peers().length === 1);
    clock.advanceTo(START);
    await waitFor("the message", () => delivered.length);
  });

  it("leaves no timer behind when the network stops", async () => {
    const { clock, network, sender, publish, gotBy } = await startDutyNode({ startedAt: START - 24_000 });
    sender.publish(vote({ height: SLOT + 1 }));
    for (const payload of [randao(), exit({ slot: SLOT - 40 })]) publish(payload);
    await gotBy();
    expect(clock.timers).to.have.length(3);
    await network.stop();
    expect(clock.timers).to.deep.equal([]);
  });
});

describe("room for early messages", () => {
  function holding() {
    const [clock, released, dropped] = [new FakeClock(), [], []];
    const note = (list) => (message) => list.push(message.signers.join());
    const handlers = { release: note(released), drop: note(dropped), onError: (error) => dropped.push(error.message) };
    const early = new EarlyMessages(clock, handlers, { signer: 4 * 1024, total: 8 * 1024, reserve: 1024 });
    let slot = 0;
    const hold = (signers, { size = 0, wait = { until: clock.now() + 10 } } = {}) =>
      early.hold({ payload: new Uint8Array(size), turn: { slot: slot++ }, signers, wait });
    const flood = (signers) => Array.from({ length: 10 }, () => hold(signers)).filter(Boolean).length;
    return { clock, released, dropped, hold, flood };
  }

  it("is limited in count and bytes for each signer, and comes free again", () => {
    const { clock, released, dropped, hold, flood } = holding();
    expect([flood([1]), hold([2], { size: 3073 }), hold([2], { size: 3072 })]).to.deep.equal([4, false, true]);
    clock.advanceTo(10);
    expect([released.join(""), dropped.join(""), flood([1])]).to.deep.equal(["11112", "1111112", 4]);
  });

  it("is kept for every signer when others have used up the total", () => {
    const { flood } = holding();
    expect([[1, 2, 3], [1], [2], [3]].map(flood)).to.deep.equal([4, 4, 1, 1]);
  });

  it("releases the others when a look at the duties throws", () => {
    const { clock, released, dropped, hold } = holding();
    hold([1], { wait: { until: 10, isOver: () => expect.fail("closed") } });
    hold([2]);
    clock.advanceTo(10);
    expect([released, dropped]).to.deep.equal([["2"], ["closed", "1"]]);
  });
});

describe("a peer that drops early messages", () => {
  afterEach(stopAll);

  it("gets a slot's messages, own and relayed, once it has sent one of that slot, be it a duplicate", async () => {
    const { sender, receiver, publish, gotBy } = await startDutyNode();
    publish(randao(1));
    publish(vote({ height: SLOT - 1 }));
    sender.publish(randao(2));
    expect(await gotBy(sender)).to.deep.equal(hex([vote({ height: SLOT - 1 }), randao(1)]));
    expect(await gotBy(receiver)).to.deep.equal(hex([vote({ height: SLOT - 1 })]));
    receiver.publish(randao(2));
    expect((await gotBy(receiver)).slice(1)).to.deep.equal(hex([randao(1), randao(2)]));
  });

  it("gets them at once if its clock is ahead, and 500 ms into the slot if it is silent", async () => {
    const { clock, sender, publish, gotBy } = await startDutyNode({ now: START - 100 });
    sender.publish(randao(2));
    await gotBy();
    clock.advanceTo(START);
    publish(randao(1));
    expect(await gotBy(sender)).to.deep.equal(hex([randao(1)]));
    clock.advanceTo(START + 499);
    expect(await gotBy()).to.deep.equal([]);
    clock.advanceTo(START + 500);
    expect(await gotBy()).to.have.members(hex([randao(1), randao(2)]));
  });

  it("is told from one that holds them by its handshake", async () => {
    const node = await startDutyNode();
    const braid = await startNode({ staticPeers: [node.address] });
    await subscribed(node, braid.id);
    node.publish(randao());
    await waitFor("the message", () => braid.heard.length);
    expect(await node.gotBy()).to.deep.equal([]);
  });
});
