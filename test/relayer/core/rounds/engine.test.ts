import { randomBytes } from "node:crypto";
import { expect } from "chai";
import { Uint64 } from "../../../../relayer/core/protocol/ssz.js";
import { decodeMessage, Echo, Kind } from "../../../../relayer/core/rounds/message.js";
import { demand, round } from "../../../../relayer/core/rounds/protocol.js";
import { judge } from "../../../../relayer/core/rounds/session.js";
import { altered, ceremonyOf, OBSERVER, resigned, simulate } from "./simulator.js";

const IDS = [3, 7, 8, 40];
const SEEDS = [1, 2, 3, 4, 5, 6];
const SECRET = 0x5ec2e75ec2e7;
/** The engine's own round of keys comes first. */
const [OFFER, TOTAL] = [1, 2];

/** Each offers an even number, whispers it to everyone with their id added, and then announces the total. */
function* adding(self) {
  const { broadcasts, directs } = yield* round({
    ...{ name: "offer", senders: IDS, echo: true },
    broadcast: { codec: Uint64, make: () => 2 * self.id, read: (_from, n) => (demand(n % 2 === 0, "it is odd"), n) },
    direct: {
      ...{ receivers: IDS, codec: Uint64, make: (to) => SECRET + 2 * self.id + to },
      read: (to, n, offer) => (demand(n === SECRET + offer + to, "it whispered another number"), n),
    },
  });
  const total = [...broadcasts.values()].reduce((sum, n) => sum + n);
  const read = (_from, n) => demand(n === total, "its total is wrong");
  yield* round({ name: "total", senders: IDS, echo: false, broadcast: { codec: Uint64, make: () => total, read } });
  return { total, heard: directs.length };
}

const number = (n) => () => Uint64.serialize(n);
const is = (header, round, kind, from) => header.round === round && header.kind === kind && header.from === from;

describe("the round engine", () => {
  const ceremony = ceremonyOf(IDS);
  const run = (options) => simulate({ ceremony, protocolFor: adding, ...options });
  const cheating = (name, change) => (self) => (self?.id === 7 ? altered(adding(self), name, change) : adding(self));

  /** No honest party finishes or blames another, somebody catches 7, and each piece of evidence convinces a stranger. */
  function expectCaught(options, reason) {
    for (const seed of SEEDS) {
      const endings = [...run({ ...options, seed })].filter(([id]) => id !== 7).map(([, ending]) => ending);
      expect(endings.filter(({ output }) => output)).to.deep.equal([]);
      const caught = endings.map(({ abort }) => abort).filter(({ kind }) => kind === "cheating");
      expect(caught, `seed ${seed}`).to.not.have.length(0);
      for (const { culprits, evidence, reason: given } of caught) {
        expect([culprits, judge(ceremony, adding(undefined), evidence)?.culprits]).to.deep.equal([[7], [7]]);
        expect(given).to.match(reason);
      }
    }
  }

  it("gives everyone the same result in any order of delivery, with repeats", () => {
    for (const seed of SEEDS) {
      for (const [id, { output }] of run({ seed }))
        expect(output).to.deep.equal({ total: 116, heard: id === OBSERVER ? 0 : 4 });
    }
  });

  it("keeps direct messages from all who carry them", () => {
    const carried = [];
    run({ tap: (bytes, { kind }) => (kind === Kind.direct && carried.push(Buffer.from(bytes)), [bytes]) });
    expect(carried).to.have.length(24);
    expect(carried.filter((bytes) => bytes.includes(Uint64.serialize(SECRET).subarray(1, 6)))).to.deep.equal([]);
  });

  it("drops noise, forgeries, and messages of another ceremony", () => {
    const tap = (bytes) => {
      const forged = Uint8Array.from(bytes);
      forged[100] ^= 1;
      return [randomBytes(200), forged, resigned(bytes, number(1), { ceremony: randomBytes(32) }), bytes];
    };
    for (const [, { output }] of run({ tap })) expect(output.total).to.equal(116);
  });

  it("convicts a party whose broadcast is bad or unreadable", () => {
    expectCaught(
      {
        protocolFor: adding,
        tap: (it, header) => [is(header, OFFER, Kind.broadcast, 7) ? resigned(it, number(5)) : it],
      },
      /it is odd|different/,
    );
    const garble = (it, header) => [is(header, OFFER, Kind.broadcast, 7) ? resigned(it, () => new Uint8Array(3)) : it];
    expectCaught({ tap: garble }, /in the round "offer"/);
    expectCaught(
      { tap: (it, header) => [is(header, TOTAL, Kind.broadcast, 7) ? resigned(it, number(2)) : it] },
      /total is wrong/,
    );
  });

  it("convicts a party whose direct message is bad, and opens no other link to prove it", () => {
    const protocolFor = cheating("offer", ({ direct }) => {
      const { make } = direct;
      direct.make = (to) => (to === 8 ? Uint64.serialize(1) : make(to));
    });
    expectCaught({ protocolFor }, /whispered another number/);
    const { opening, messages } = run({ protocolFor }).get(8).abort.evidence;
    expect(opening).to.include({ from: 7, to: 8 });
    expect(messages.filter((it) => decodeMessage(it).claim.header.kind === Kind.direct)).to.have.length(1);
  });

  it("convicts a party whose direct message cannot be decrypted", () => {
    const noise = randomBytes(56);
    expectCaught(
      { tap: (it, header) => [is(header, OFFER, Kind.direct, 7) ? resigned(it, () => noise) : it] },
      /cannot be decrypted/,
    );
  });

  it("convicts a party that gives two parties different channel keys", () => {
    const swap = (keys) => Uint8Array.from([...keys.subarray(32), ...keys.subarray(0, 32)]);
    expectCaught(
      { tap: (it, header, to) => [is(header, 0, Kind.broadcast, 7) && to === 3 ? resigned(it, swap) : it] },
      /different/,
    );
  });

  it("convicts a party that echoes what was never said", () => {
    const frame = (payload) => {
      const claims = Echo.deserialize(payload);
      claims[0].header.digest = new Uint8Array(32);
      return Echo.serialize(claims);
    };
    expectCaught({ tap: (it, header) => [is(header, OFFER, Kind.echo, 7) ? resigned(it, frame) : it] }, /did not sign/);
  });

  it("names the silent party at the time-out, and not those that wait for it", () => {
    const endings = run({ tap: (it, header) => (is(header, OFFER, Kind.direct, 7) && header.to === 3 ? [] : [it]) });
    for (const id of [OBSERVER, 3]) expect(endings.get(id).abort).to.deep.include({ kind: "silence", culprits: [7] });
  });

  it("convicts nobody on an honest run's messages, or with a wrong channel secret", () => {
    const messages = [];
    run({ tap: (bytes) => (messages.push(bytes), [bytes]) });
    const opening = { from: 7, to: 8, secret: randomBytes(32) };
    expect(judge(ceremony, adding(undefined), { messages })).to.equal(undefined);
    expect(judge(ceremony, adding(undefined), { messages, opening })).to.equal(undefined);
  });
});
