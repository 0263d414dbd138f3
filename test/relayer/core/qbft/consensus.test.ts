import { expect } from "chai";
import * as fc from "fast-check";
import { sha256 } from "../../../../relayer/core/common/bytes.js";
import { faultTolerance } from "../../../../relayer/core/protocol/committee.js";
import { QbftType } from "../../../../relayer/core/protocol/enums.js";
import { createPrepare, createProposal, createRoundChange } from "../../../../relayer/core/qbft/create.js";
import { authorOf, HEIGHT, ROUND_MS, simulate, valueOf } from "./simulation.js";

const ALL = [1, 2, 3, 4];
const upTo = (size) => Array.from({ length: size }, (_, at) => at + 1);
const startAll = ({ processes }) =>
  processes.forEach(({ controller }, at) => controller.start(HEIGHT, valueOf(at + 1)));
const proposals = ({ sent }) =>
  sent.filter(({ type }) => type === QbftType.Proposal).map(({ round, signed }) => [round, signed.fullData[0]]);

describe("QBFT", () => {
  const UNSETTLED_ROUNDS = 5;
  /** For each round, the side that each process is on, and one kind of message that is lost on its way to side 0. */
  const partitions = fc.array(
    fc.record({ sides: fc.array(fc.nat(1), { minLength: 9, maxLength: 9 }), isCut: fc.boolean(), lost: fc.nat(4) }),
    { minLength: UNSETTLED_ROUNDS, maxLength: UNSETTLED_ROUNDS },
  );
  const delays = fc.array(fc.nat(200), { minLength: 31, maxLength: 31 });

  function runWith(size, operatorIds, rounds, jitter) {
    let count = 0;
    const world = simulate(size, operatorIds, (from, to, { type }, now) => {
      const { sides, isCut, lost } = rounds[Math.floor(now / ROUND_MS)] ?? {};
      const isLost = sides && ((isCut && sides[from] !== sides[to]) || (type === lost && sides[to] === 0));
      return isLost ? undefined : jitter[count++ % jitter.length];
    });
    startAll(world);
    world.clock.advanceTo(29 * ROUND_MS);
    return world;
  }

  it("never decides two values, with f members that contradict themselves on a network that splits", async () => {
    let lateDecisions = 0;
    const property = fc.property(
      fc.constantFrom(4, 4, 7),
      fc.nat(6),
      partitions,
      delays,
      (size, first, rounds, jitter) => {
        const faulty = upTo(faultTolerance(size)).map((at) => ((first + at) % size) + 1);
        const { processes } = runWith(size, [...upTo(size), ...faulty], rounds, jitter);
        const decisions = processes.flatMap(({ operatorId, controller }) =>
          faulty.includes(operatorId) ? [] : (controller.decision(HEIGHT) ?? []),
        );
        expect(new Set(decisions.map(({ value }) => value[0])).size).to.be.at.most(1);
        if (decisions.length > 0 && processes[0].controller.round(HEIGHT) > 1) lateDecisions++;
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 400 });
    expect(lateDecisions).to.be.above(50);
  });

  it("decides a member's value once the network has settled, with f members down", async () => {
    const property = fc.property(
      fc.constantFrom(4, 7),
      fc.nat(6),
      partitions,
      delays,
      (size, first, rounds, jitter) => {
        const running = upTo(size).filter((id) => (id + first) % size >= faultTolerance(size));
        const { processes } = runWith(size, running, rounds, jitter);
        const values = [...new Set(processes.flatMap(({ decided }) => decided() ?? []))];
        expect(values).to.have.length(1);
        expect(values[0]).to.be.within(1, running.length);
      },
    );
    await fc.assert(property, { seed: 8, numRuns: 200 });
  });

  it("has the next leader propose the prepared value, and not its own", () => {
    const world = simulate(4, ALL, (_from, _to, { type, round }) =>
      type === QbftType.Commit && round === 1 ? undefined : 1,
    );
    startAll(world);
    world.clock.advanceTo(2 * ROUND_MS - 1);
    expect(proposals(world)).to.deep.equal([
      [1, 1],
      [2, 1],
    ]);
    expect(world.processes.map(({ decided }) => decided())).to.deep.equal([1, 1, 1, 1]);
  });

  it("has a leader without a value propose nothing, and still vote", () => {
    const world = simulate(4, [1, 2, 3], () => 1);
    world.processes.forEach(({ controller }, at) => controller.start(HEIGHT, at === 0 ? undefined : valueOf(at + 1)));
    world.clock.advanceTo(2 * ROUND_MS - 1);
    expect(proposals(world)).to.deep.equal([[2, 2]]);
    expect(world.processes.map(({ decided }) => decided())).to.deep.equal([2, 2, 2]);
  });

  it("refuses a claim to have prepared in the new round itself, or with data that is not the root's", () => {
    const [{ controller }] = simulate(4, [4], () => 1).processes;
    controller.start(HEIGHT, valueOf(4));
    const claim = (round) => {
      const prepares = [1, 2, 3].map((id) =>
        createPrepare(authorOf(id), { height: HEIGHT, round }, sha256(valueOf(1))),
      );
      return createRoundChange(authorOf(1), { height: HEIGHT, round: 2 }, { round, value: valueOf(1), prepares });
    };
    const refused = (signed) => controller.process(signed).rejection !== undefined;
    const proposal = createProposal(authorOf(1), { height: HEIGHT, round: 1 }, valueOf(1));
    const swapped = [claim(1), proposal].map((signed) => ({ ...signed, fullData: valueOf(2) }));
    expect([claim(2), claim(3), ...swapped, claim(1), proposal].map(refused)).to.deep.equal([
      true,
      true,
      true,
      true,
      false,
      false,
    ]);
  });
});
