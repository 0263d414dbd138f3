/** The production duty pipeline, with the surroundings that the ssv suite assumes. */
import { setImmediate } from "node:timers/promises";
import { SecretKey } from "@chainsafe/blst";
import { BitArray, ContainerType } from "@chainsafe/ssz";
import { ssz } from "@lodestar/types";
import { equalBytes, toBareHex, toHex } from "../../../relayer/core/common/bytes.js";
import { SlotClock } from "../../../relayer/core/common/slot-clock.js";
import { DataVersion, nameOf, runnerRoleOf } from "../../../relayer/core/protocol/enums.js";
import { CHAIN_FORKS, FORKS } from "../../../relayer/core/protocol/forks.js";
import { committeeId, messageId } from "../../../relayer/core/protocol/identifiers.js";
import { decodeIncoming } from "../../../relayer/core/protocol/incoming.js";
import { Controller } from "../../../relayer/core/qbft/controller.js";
import { plainExchange } from "../../../relayer/services/duties/exchange/exchange.js";
import { BLS } from "../../../relayer/services/duties/exchange/partial-set.js";
import { SigningHistory } from "../../../relayer/services/duties/history/history.js";
import { Pipeline } from "../../../relayer/services/duties/pipeline.js";
import { ShareSigner } from "../../../relayer/services/duties/share-signer.js";
import { FakeClock } from "../../../scripts/fake-clock.js";
import { base64, bytes, signedMessage, validatorDuty } from "./json.js";
import { committeeOf } from "./keys.js";
import { controllerState, CUTOFF_ROUND } from "./qbft-state.js";

const DOMAIN = bytes("00000301");
const ROOT = Uint8Array.from({ length: 32 }, (_, at) => (at % 10) + 1);
const FORK_EPOCHS = [0, 74240, 144896, 162304, 231680, 232000, 242000];
const FORK_DATA_ROOT = ssz.phase0.ForkData.hashTreeRoot(ssz.phase0.ForkData.defaultValue());

const versionAt = (slot) => FORK_EPOCHS.findLastIndex((epoch) => epoch * 32 <= slot) + 1;
const forkAt = (slot) => nameOf(DataVersion, versionAt(slot));

const chain = {
  fork: (slot) => CHAIN_FORKS[forkAt(slot)],
  deadline: (of) => (of === "vote" ? 1 / 3 : 2 / 3),
  domain: (type) => Uint8Array.of(...type, ...FORK_DATA_ROOT.subarray(0, 28)),
  isAggregator: () => true,
  isSyncAggregator: () => true,
  subcommitteeOf: (position) => position,
};

function attestationRoot({ duty, data, signature }) {
  if (versionAt(data.slot) >= DataVersion.electra) {
    const { committeeIndex, validatorIndex: attesterIndex } = duty;
    return ssz.electra.SingleAttestation.hashTreeRoot({ committeeIndex, attesterIndex, data, signature });
  }
  const aggregationBits = BitArray.fromSingleBit(duty.committeeLength, duty.validatorCommitteeIndex);
  return ssz.phase0.Attestation.hashTreeRoot({ aggregationBits, data, signature });
}

/** Built from the block's root, since some of these blocks hold numbers that no real chain has and decoding rounds. */
function blockRoot({ proposal: { fork, root, sidecars }, signature }) {
  const signedBlock = new ContainerType({ root: ssz.Root, signature: ssz.BLSSignature });
  if (!sidecars) return signedBlock.hashTreeRoot({ root, signature });
  const contents = new ContainerType({ ...ssz[fork].SignedBlockContents.fields, signedBlock });
  return contents.hashTreeRoot({ signedBlock: { root, signature }, ...sidecars });
}

const aggregateTypes = (fork) => (DataVersion[fork] >= DataVersion.electra ? ssz.electra : ssz.phase0);

const SUBMISSION_ROOTS = {
  attestation: attestationRoot,
  block: blockRoot,
  "sync-message": ({ message }) => ssz.altair.SyncCommitteeMessage.hashTreeRoot(message),
  aggregate: ({ aggregate, signature }) =>
    aggregateTypes(aggregate.fork).SignedAggregateAndProof.hashTreeRoot({
      message: aggregate.aggregateAndProof,
      signature,
    }),
  contribution: ({ contribution }) => ssz.altair.SignedContributionAndProof.hashTreeRoot(contribution),
  registration: ({ registration }) => ssz.bellatrix.SignedValidatorRegistrationV1.hashTreeRoot(registration),
  exit: ({ exit }) => ssz.phase0.SignedVoluntaryExit.hashTreeRoot(exit),
};

function beaconStub(submitted: string[]) {
  return {
    hasSeen: () => true,
    vote: async () => ({ blockRoot: ROOT, source: { epoch: 0, root: ROOT }, target: { epoch: 1, root: ROOT } }),
    async block(slot) {
      const type =
        ssz[forkAt(slot) === "fulu" ? "electra" : forkAt(slot)].BlindedBeaconBlock ?? ssz[forkAt(slot)].BeaconBlock;
      return type.serialize({ ...type.defaultValue(), slot });
    },
    async aggregateAndProof({ slot }) {
      const type = aggregateTypes(forkAt(slot)).AggregateAndProof;
      return type.serialize(type.defaultValue());
    },
    contribution: async () => ssz.altair.SyncCommitteeContribution.defaultValue(),
    async submit(submissions) {
      submitted.push(...submissions.map((submission) => toBareHex(SUBMISSION_ROOTS[submission.kind](submission))));
      return [];
    },
  };
}

const secretsByKeys = new WeakMap();

/** The vectors reuse validator indices, so a secret is found by its public key. */
function secretOf(keys, sharePublicKey) {
  if (!secretsByKeys.has(keys)) {
    const sets = [...Object.values(keys.keySets), ...Object.values(keys.validators)];
    const secrets = sets.map((set) => SecretKey.fromBytes(bytes(set.Shares[1].padStart(64, "0"))));
    secretsByKeys.set(keys, new Map(secrets.map((secret) => [secret.toPublicKey().toHex(), secret])));
  }
  return secretsByKeys.get(keys).get(toHex(sharePublicKey));
}

function shareOf(keys, json) {
  return {
    index: Number(json.ValidatorIndex),
    publicKey: bytes(json.ValidatorPubKey),
    shareKeys: new Map(json.Committee.map((member) => [member.Signer, base64(member.SharePubKey)])),
    secret: secretOf(keys, base64(json.SharePubKey)),
    feeRecipient: bytes(json.FeeRecipientAddress),
  };
}

const operatorsBySize = new Map();

/** Operator 1 of the committee that holds `shares`, serving one role. */
export class DutyHarness {
  refusals = [];
  sent = [];
  outcomes = [];
  submitted = [];
  history = new SigningHistory(":memory:");

  constructor(keys, role, shares, overrides = {}) {
    this.role = role;
    this.shares = new Map(
      Object.values(shares ?? {}).map((json) => [Number(json.ValidatorIndex), shareOf(keys, json)]),
    );
    const [first] = this.shares.values();
    const size = first?.shareKeys.size ?? 4;
    if (!operatorsBySize.has(size))
      operatorsBySize.set(size, { ...committeeOf(keys.member(size)), operator: keys.signer(size) });
    const { committee, keyOf, operator } = operatorsBySize.get(size);
    this.committee = committee;
    this.id = messageId(DOMAIN, role, role === 0 || !first ? committeeId(committee) : first.publicKey);

    // These vectors repeat one vote in many slots, which a real history would refuse, so nothing is recorded.
    const check = (request) => this.history.check(request);
    this.clock = new FakeClock(Date.now());
    const slots = new SlotClock(this.clock, { genesisMs: 1616508000_000, slotMs: 12_000, slotsPerEpoch: 32 });
    this.context = {
      slots,
      chain: { ...chain, ...overrides },
      beacon: beaconStub(this.submitted),
      shareSigner: new ShareSigner({ check, checkAndRecord: (requests) => requests.map(check) }, () => undefined),
      gasLimit: 30_000_000,
      bls: BLS,
      exchange: plainExchange,
      fork: { ...FORKS.alan, leader: () => 1, cutoffRound: CUTOFF_ROUND },
      domain: DOMAIN,
      operator,
      keyOf,
      broadcast: (signed) => this.sent.push(decodeIncoming(signed)),
      onRefusal: ({ code, message }) => this.refusals.push(`${code}: ${message}`),
      onOutcome: (outcome) => {
        this.outcomes.push(outcome);
        if (outcome.reason === "decision-refused" && outcome.step === "consensus") this.refusals.push(outcome.detail);
      },
    };
    this.pipeline = new Pipeline(this.context, (id) => (equalBytes(id, this.id) ? committee : undefined));
  }

  /** From a `ValidatorDuty` or a `CommitteeDuty`. Like the scheduler, it leaves out validators that have no share here. */
  duty(json) {
    const assignments = ("ValidatorDuties" in json ? (json.ValidatorDuties ?? []) : [json])
      .map(validatorDuty)
      .map((duty) => ({ duty, share: this.shares.get(duty.validatorIndex) }))
      .filter(({ share }) => share);
    return { role: runnerRoleOf(json.Type) ?? 0, slot: Number(json.Slot), committee: this.committee, assignments };
  }

  runner(slot) {
    return this.pipeline.runnerFor(this.id, this.committee, slot);
  }

  /** What has been decided for the runner's present duty, if that has gone on to be signed. */
  decidedValue(slot) {
    const { run, controller } = this.runner(slot);
    return run?.rounds.has("post-consensus")
      ? (run.restoredValue ?? controller.decision(run.duty.slot).value)
      : undefined;
  }

  /** A node never resumes a duty, but the vectors begin part-way through one. So this reaches into the runner. */
  async restore({ State: state, QBFTController: json }, slot) {
    const runner = this.runner(slot);
    const consensus = controllerState(json ?? { Height: 0 });
    runner.controller &&= new Controller(runner.controller.config, consensus);
    if (state) {
      const run = runner.open(this.duty(state.ValidatorDuty ?? state.CommitteeDuty));
      const value = (run.restoredValue = state.DecidedValue ? base64(state.DecidedValue) : undefined);
      const { preConsensus, consensus: plan } = run.plan;
      if (value) {
        if (preConsensus.length > 0) run.exchange("pre-consensus", preConsensus, []);
        run.plan = { preConsensus: [], consensus: { ...plan, ownValue: async () => value, check: () => undefined } };
        run.agree = async () => value;
        run.consensus.hasBegun = true;
      }
      if (value || preConsensus.length > 0) run.start();
      await setImmediate();
      run.progress.isOver = state.Finished;
      this.sent.length = 0;
    }
    if (consensus.height > 0) runner.startedSlot = Math.max(runner.startedSlot, consensus.height);
  }

  async start(json) {
    const refusal = this.pipeline.start(this.duty(json));
    if (refusal) this.refusals.push(refusal.code);
    await setImmediate();
  }

  async feed(json) {
    // The wire format cannot leave the inner message out. The nearest thing to it is an empty one.
    const SSVMessage = json.SSVMessage ?? { MsgType: 0, MsgID: toBareHex(this.id), Data: "" };
    this.pipeline.receive(signedMessage({ ...json, SSVMessage }));
    await setImmediate();
  }

  makeSlashable(shares = this.shares.values()) {
    const marks = { sourceEpoch: 0, targetEpoch: 1, blockSlot: Number.MAX_SAFE_INTEGER };
    this.history.raise([...shares].map(({ publicKey }) => [toHex(publicKey), marks]));
  }
}
