import { expect } from "chai";
import { sha256, toHex } from "../../../relayer/common/bytes.js";
import { SlotClock } from "../../../relayer/common/slot-clock.js";
import { OperatorPrivateKey } from "../../../relayer/keys/operator-key.js";
import { GossipValidator } from "../../../relayer/p2p/validation/validator.js";
import { PartialSignatureType as Partial, QbftType, RunnerRole as Role } from "../../../relayer/protocol/enums.js";
import { NO_DATA, SignedSSVMessage, SSVMessage } from "../../../relayer/protocol/envelope.js";
import { FORKS } from "../../../relayer/protocol/forks.js";
import { committeeId, messageId } from "../../../relayer/protocol/identifiers.js";
import { PartialSignatureMessages } from "../../../relayer/protocol/partial-signatures.js";
import { QbftMessage } from "../../../relayer/protocol/qbft-message.js";
import { FakeClock } from "../../../scripts/fake-clock.js";

const IDS = [1, 2, 3, 4];
const DOMAIN = Uint8Array.of(0, 0, 5, 3);
const KEY = new Uint8Array(48).fill(1);
const VALUE = Uint8Array.of(1, 2, 3);
const INDEX = 7;
/** Operator 1 leads its first round. */
const SLOT = 3200;
const keys = Array.from({ length: 5 }, () => OperatorPrivateKey.generate());

const idOf = (role, executor = role === Role.Committee ? committeeId(IDS) : KEY, domain = DOMAIN) =>
  messageId(domain, role, executor);

function envelope({ signers = [1], id, kind, data, fullData = NO_DATA, signatures }) {
  const message = { type: kind, id, data };
  signatures ??= signers.map((signer) => (keys[signer - 1] ?? keys[0]).sign(SSVMessage.serialize(message)));
  return SignedSSVMessage.serialize({ signatures, operatorIds: signers, message, fullData });
}

function vote({ role = Role.Committee, id = idOf(role), ...given } = {}) {
  const fields = {
    ...QbftMessage.defaultValue(),
    type: QbftType.Prepare,
    height: SLOT,
    round: 1,
    identifier: id,
    root: sha256(VALUE),
  };
  return envelope({ id, kind: 0, data: QbftMessage.serialize({ ...fields, ...given }), ...given });
}

const proposal = (given = {}) => vote({ type: QbftType.Proposal, fullData: VALUE, ...given });
const decided = (signers) => vote({ type: QbftType.Commit, fullData: VALUE, signers });

function partials({
  role = Role.Committee,
  type = Partial.PostConsensus,
  slot = SLOT,
  indices = [INDEX],
  signer = 1,
  ...given
} = {}) {
  const entry = (validatorIndex) => ({
    signature: new Uint8Array(96),
    signingRoot: new Uint8Array(32),
    signer,
    validatorIndex,
  });
  return envelope({
    id: idOf(role),
    kind: 1,
    data: PartialSignatureMessages.serialize({ type, slot, messages: indices.map(entry) }),
    ...given,
  });
}

/** Gives a function that judges a payload, `seconds` into `SLOT`. */
function judge({
  seconds = 4,
  validator = {},
  validatorCount = 2,
  isCurrent = true,
  hasDuty = true,
  topic = "ssv.v2.114",
} = {}) {
  const committee = { operatorIds: IDS, validatorCount, validatorIndices: () => [INDEX] };
  const gossip = new GossipValidator({
    fork: FORKS.alan,
    domain: DOMAIN,
    slots: new SlotClock(new FakeClock(SLOT * 12_000 + seconds * 1000), {
      genesisMs: 0,
      slotMs: 12_000,
      slotsPerEpoch: 32,
    }),
    registry: {
      keyOf: (id) => keys[id - 1]?.publicKey,
      committee: (id) => (id === toHex(committeeId(IDS)) ? committee : undefined),
      validator: (key) =>
        key === toHex(KEY)
          ? { operatorIds: IDS, liquidated: false, index: INDEX, attesting: true, ...validator }
          : undefined,
      isCurrent: () => isCurrent,
    },
    duties: { proposes: () => hasDuty, inSyncCommittee: () => hasDuty, exitRequests: () => Number(hasDuty) },
  });
  return (payload, peer = "a") => {
    const { verdict, reason } = gossip.judge(payload, topic, peer);
    return reason ? `${verdict} ${reason}` : verdict;
  };
}

const exit = (given = {}) => partials({ role: Role.VoluntaryExit, type: Partial.VoluntaryExit, ...given });
const selection = (slot) => partials({ role: Role.Aggregator, type: Partial.SelectionProof, slot });
const contributions = (count) => partials({ role: Role.SyncCommitteeContribution, indices: Array(count).fill(INDEX) });
const forged = { signatures: [new Uint8Array(256)] };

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
  ["a round that time has not reached", "ignore round-too-early", [vote({ round: 4 }), vote({ round: 5 })]],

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
  ["a proposer without the duty", "ignore no-duty", [vote({ role: Role.Proposer })], { hasDuty: false }],
  ["a contribution from outside the sync committee", "ignore no-duty", [contributions(1)], { hasDuty: false }],
  ["a message 50 ms early", "accept", [partials()], { seconds: -0.05 }],
  ["a message 51 ms early", "ignore too-early", [partials()], { seconds: -0.051 }],
  ["a block's signature at its last moment", "accept", [partials({ role: Role.Proposer })], { seconds: 39.05 }],
  ["a block's signature after it", "ignore too-late", [partials({ role: Role.Proposer })], { seconds: 39.051 }],
  ["a vote at its last moment", "accept", [vote()], { seconds: 34 * 12 + 3.05 }],
  ["a vote after it", "ignore too-late", [vote()], { seconds: 34 * 12 + 3.051 }],
  ["an exit a day late", "accept", [exit()], { seconds: 86_400 }],
  ["an exit that nobody asked for", "ignore too-many-duties", [exit()], { hasDuty: false }],
  ["a third aggregation in an epoch", "ignore too-many-duties", [3, 2, 1].map((back) => selection(SLOT - back))],
  [
    "a fifth slot of two validators",
    "ignore too-many-duties",
    [5, 4, 3, 2, 1].map((back) => partials({ slot: SLOT - back })),
    { hasDuty: false },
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
