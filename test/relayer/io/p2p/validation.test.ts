import { expect } from "chai";
import {
  PartialSignatureType as Partial,
  QbftType,
  RunnerRole as Role,
} from "../../../../relayer/core/protocol/enums.js";
import { NO_DATA } from "../../../../relayer/core/protocol/envelope.js";
import { committeeId } from "../../../../relayer/core/protocol/identifiers.js";
import { GossipValidator } from "../../../../relayer/io/p2p/validation/validator.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";
import {
  contextOf,
  decided,
  exit,
  forged,
  idOf,
  IDS,
  INDEX,
  KEY,
  partials,
  preferences,
  proposal,
  SLOT,
  VALUE,
  vote,
} from "./messages.js";

/** Gives a function that judges a payload, `seconds` into `SLOT`. */
function judge({ seconds = 4, topic = "ssv.v2.114", ...situation } = {}) {
  const gossip = new GossipValidator(contextOf(new FakeClock(SLOT * 12_000 + seconds * 1000), situation));
  return (payload, peer = "a") => {
    const { verdict, reason } = gossip.judge(payload, topic, peer);
    return reason ? `${verdict} ${reason}` : verdict;
  };
}

const selection = (slot) => partials({ role: Role.Aggregator, type: Partial.SelectionProof, slot });
const contributions = (count) => partials({ role: Role.SyncCommitteeContribution, indices: Array(count).fill(INDEX) });
const payloadVote = (slot) => partials({ role: Role.PayloadAttester, type: Partial.PayloadAttestation, slot });
const registration = partials({ role: Role.ValidatorRegistration, type: Partial.ValidatorRegistration });
const blockEntries = (count, type) => partials({ role: Role.Proposer, type, indices: Array(count).fill(INDEX) });
const GLOAS = { gloasSlot: 0 };

/** The last message of each case gets the verdict, and those before it are accepted. */
const CASES = [
  ["an empty payload", "reject undecodable", [NO_DATA]],
  ["a payload over the limit", "ignore too-large", [new Uint8Array(9_589_484)]],
  ["no signer", "reject bad-signers", [vote({ signers: [] })]],
  ["unsorted signers", "reject bad-signers", [decided([2, 1, 3])]],
  ["a repeated signer", "reject bad-signers", [decided([1, 1, 3])]],
  ["signer 0", "reject bad-signers", [vote({ signers: [0] })]],
  ["a short signature", "reject bad-signers", [vote({ signatures: [new Uint8Array(255)] })]],
  ["an unknown operator", "ignore unknown-operator", [vote({ signers: [9] })]],
  ["no data", "reject no-data", [vote({ data: NO_DATA })]],
  ["a DKG message", "reject unknown-type", [vote({ kind: 2 })]],
  ["another domain", "ignore other-domain", [vote({ id: idOf(0, committeeId(IDS), new Uint8Array(4)) })]],
  ["role 6", "reject unknown-role", [vote({ role: 6 })]],
  ["an unknown committee", "ignore unknown-committee", [vote({ id: idOf(0, committeeId([1, 2, 3, 5])) })]],
  ["a committee with no validator", "reject empty-committee", [vote()], { validatorCount: 0 }],
  ["an unknown validator", "ignore unknown-validator", [vote({ id: idOf(Role.Proposer, new Uint8Array(48)) })]],
  ["a liquidated validator", "ignore liquidated", [exit()], { validator: { liquidated: true } }],
  ["a validator that is not attesting", "ignore not-attesting", [exit()], { validator: { attesting: false } }],
  ["a signer from outside", "reject not-a-member", [vote({ signers: [5] })]],
  ["the same while the registry is behind", "ignore registry-behind", [vote({ signers: [5] })], { isCurrent: false }],
  ["the wrong topic", "ignore wrong-topic", [vote()], { topic: "ssv.v2.1" }],
  ["a forged signature", "reject bad-signature", [vote(forged)]],

  ["a whole round", "accept", [proposal(), vote(), vote({ type: QbftType.Commit }), decided([1, 2, 3]), partials()]],
  ["a vote that does not decode", "reject undecodable", [vote({ data: VALUE })]],
  ["a prepare with three signers", "reject signer-count", [vote({ signers: [1, 2, 3] })]],
  ["a decision short of a quorum", "reject signer-count", [decided([1, 2])]],
  ["a prepare with a value", "reject unexpected-data", [vote({ fullData: VALUE })]],
  ["a value that is not the root's", "reject data-mismatch", [proposal({ fullData: KEY })]],
  ["a proposal stripped of its value", "ignore missing-data", [proposal({ fullData: NO_DATA })]],
  ["vote type 4", "reject unknown-type", [vote({ type: 4 })]],
  ["round 0", "reject zero-round", [vote({ round: 0 })]],
  ["consensus on an exit", "reject wrong-role", [vote({ role: Role.VoluntaryExit })]],
  ["a proposer's round 7", "ignore round-too-high", [vote({ role: Role.Proposer, round: 7 })], { seconds: 20 }],
  ["another identifier inside", "reject wrong-identifier", [vote({ identifier: idOf(Role.Proposer) })]],
  ["a justification that does not decode", "reject undecodable", [proposal({ prepareJustification: [VALUE] })]],
  ["a justified prepare", "reject unexpected-justification", [vote({ roundChangeJustification: [vote()] })]],
  ["a proposal from another than the leader", "reject wrong-leader", [proposal({ signers: [2] })]],
  ["an earlier round than the signer's latest", "ignore round-passed", [vote({ round: 2 }), vote()]],
  ["a second prepare", "reject repeated", [vote(), vote({ root: new Uint8Array(32) })]],
  [
    "a decision with signers seen before",
    "ignore known-decision",
    [decided([1, 2, 3]), decided([1, 2, 4]), decided([1, 2, 3])],
  ],
  ["a round that time has not reached", "hold round-too-early", [vote({ round: 4 }), vote({ round: 5 })]],
  ["a round over a slot away", "ignore round-too-early", [vote({ round: 11 })]],

  [
    "1,051 partial signatures",
    "reject bad-entries",
    [partials({ indices: [...Array(1051).keys()] })],
    { validatorCount: 2000 },
  ],
  ["partial signatures with two signers", "reject signer-count", [partials({ signers: [1, 2] })]],
  ["partial signatures with a value", "reject unexpected-data", [partials({ fullData: VALUE })]],
  ["a RANDAO share for a committee", "reject wrong-role", [partials({ type: Partial.Randao })]],
  ["no entries", "reject bad-entries", [partials({ indices: [] })]],
  ["another's entry", "reject bad-entries", [partials({ signer: 2 })]],
  ["another validator's index", "ignore wrong-validator-index", [exit({ indices: [8] })]],
  ["a second set for a slot", "reject repeated", [partials(), partials({ indices: [8] })]],
  ["more than two entries a validator", "reject too-many-entries", [partials({ indices: [1, 2, 3, 4, 5] })]],
  ["three entries for one index", "reject bad-entries", [partials({ indices: [1, 1, 1] })]],
  ["13 contributions", "accept", [contributions(13)]],
  ["14 contributions", "reject bad-entries", [contributions(14)]],

  ["a validator's earlier slot", "ignore slot-passed", [selection(SLOT), selection(SLOT - 1)]],
  ["a committee's earlier slot", "accept", [vote(), vote({ height: SLOT - 1 })]],
  ["a proposer without the duty", "hold no-duty", [vote({ role: Role.Proposer })], { hasDuty: false }],
  ["a contribution from outside the sync committee", "hold no-duty", [contributions(1)], { hasDuty: false }],
  ["a message 50 ms early", "accept", [partials()], { seconds: -0.05 }],
  ["a message 51 ms early", "hold too-early", [partials()], { seconds: -0.051 }],
  ["a message a slot early", "hold too-early", [partials()], { seconds: -12 }],
  ["a message over a slot early", "ignore too-early", [partials()], { seconds: -12.001 }],
  ["an early forgery", "reject bad-signature", [partials(forged)], { seconds: -1 }],
  [
    "an early proposal stripped of its value",
    "ignore missing-data",
    [proposal({ fullData: NO_DATA })],
    { seconds: -1 },
  ],
  [
    "an old message without the duty",
    "ignore too-late",
    [vote({ role: Role.Proposer })],
    { seconds: 40, hasDuty: false },
  ],
  ["a block's signature at its last moment", "accept", [partials({ role: Role.Proposer })], { seconds: 39.05 }],
  ["a block's signature after it", "ignore too-late", [partials({ role: Role.Proposer })], { seconds: 39.051 }],
  ["a vote at its last moment", "accept", [vote()], { seconds: 34 * 12 + 3.05 }],
  ["a vote after it", "ignore too-late", [vote()], { seconds: 34 * 12 + 3.051 }],
  ["an exit a day late", "accept", [exit()], { seconds: 86_400 }],
  ["an exit that nobody asked for", "hold too-many-duties", [exit()], { hasDuty: false }],
  ["a third aggregation in an epoch", "ignore too-many-duties", [3, 2, 1].map((back) => selection(SLOT - back))],
  [
    "a fifth slot of two validators",
    "ignore too-many-duties",
    [5, 4, 3, 2, 1].map((back) => partials({ slot: SLOT - back })),
    { hasDuty: false },
  ],

  ["a registration before Gloas", "accept", [registration], { gloasSlot: SLOT + 1 }],
  ["a registration under Gloas", "reject other-fork", [registration], { gloasSlot: SLOT }],
  ["a payload attestation before Gloas", "reject other-fork", [payloadVote(SLOT)], { gloasSlot: SLOT + 1 }],
  ["the same where no Gloas is known", "ignore unscheduled-fork", [payloadVote(SLOT)]],
  ["a payload attestation at its last moment", "accept", [payloadVote(SLOT)], { ...GLOAS, seconds: 39.05 }],
  ["a payload attestation after it", "ignore too-late", [payloadVote(SLOT)], { ...GLOAS, seconds: 39.051 }],
  ["consensus on a payload", "reject wrong-role", [vote({ role: Role.PayloadAttester })], GLOAS],
  [
    "a third payload attestation in an epoch",
    "ignore too-many-duties",
    [0, 1, 2].map((on) => payloadVote(SLOT + on)),
    { ...GLOAS, seconds: 33 },
  ],
  ["a block's signature with its envelope's", "accept", [blockEntries(2)], GLOAS],
  ["the same before Gloas", "reject bad-entries", [blockEntries(2)]],
  ["a third signature for a block", "reject bad-entries", [blockEntries(3)], GLOAS],
  ["two RANDAO shares", "reject bad-entries", [blockEntries(2, Partial.Randao)], GLOAS],
  [
    "preferences 64 slots ahead, before the fork",
    "accept",
    [preferences({ slot: SLOT + 64 })],
    { gloasSlot: SLOT + 64 },
  ],
  ["preferences 66 slots ahead", "ignore too-early", [preferences({ slot: SLOT + 66 })], GLOAS],
  ["preferences three slots late", "ignore too-late", [preferences({ slot: SLOT - 3 })], GLOAS],
  [
    "preferences for an earlier slot than the last",
    "accept",
    [9, 4].map((on) => preferences({ slot: SLOT + on })),
    GLOAS,
  ],
  ["preferences without the proposal", "hold no-duty", [preferences()], { ...GLOAS, hasDuty: false }],
  ["preferences signed again", "ignore known-root", [preferences(), preferences()], GLOAS],
  ["a fifth root of preferences", "ignore too-many-roots", [1, 2, 3, 4, 5].map((root) => preferences({ root })), GLOAS],
  [
    "a ninth root for builders' requests",
    "ignore too-many-roots",
    [...Array(9).keys()].map((root) => preferences({ root, type: Partial.BuilderRequestAuth })),
    GLOAS,
  ],
];

describe("gossip validation", () => {
  for (const [name, verdict, payloads, situation] of CASES) {
    it(`${name}: ${verdict}`, () => {
      const verdictOf = judge(situation);
      expect(payloads.map((payload) => verdictOf(payload))).to.deep.equal([
        ...payloads.slice(1).fill("accept"),
        verdict,
      ]);
    });
  }

  it("does not let a forgery use up a signer's turn", () => {
    const verdictOf = judge();
    expect([verdictOf(vote(forged)), verdictOf(vote())]).to.deep.equal(["reject bad-signature", "accept"]);
  });

  it("does not blame a peer for a signer's second message when the first came through another", () => {
    const verdictOf = judge();
    verdictOf(vote(), "a");
    expect(verdictOf(vote({ root: new Uint8Array(32) }), "b")).to.not.match(/^reject/);
  });
});
