// Watches all that is sent and signed. It shares no rule with the code that it judges.
import type { Type } from "@chainsafe/ssz";
import { DOMAIN_BEACON_ATTESTER, DOMAIN_BEACON_PROPOSER } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { equalBytes, sha256, toHex } from "../../relayer/core/common/bytes.js";
import { BeaconVote, ValidatorConsensusData } from "../../relayer/core/protocol/consensus-data.js";
import { QbftType, RunnerRole } from "../../relayer/core/protocol/enums.js";
import { parseMessageId } from "../../relayer/core/protocol/identifiers.js";
import type { Message } from "../../relayer/core/qbft/message.js";
import { Slasher } from "../../relayer/devnet/beacon/slasher.js";
import type { Submission } from "../../relayer/services/duties/duty.js";
import { domainOf, isGloas } from "./chain.js";
import { wholeSignature } from "./mock-keys.js";
import { committeeOf, type Scenario } from "./scenario.js";

/** Stands for the validator's own key among the operators. */
const WHOLE_KEY = 0;
/** Where a Gloas vote has its index, and a Gloas proposal its block. */
export const VOTE_INDEX_AT = 112;
export const GLOAS_BLOCK_AT = 36;

const signingRoot = (objectRoot: Uint8Array, type: Uint8Array): Uint8Array =>
  ssz.phase0.SigningData.hashTreeRoot({ objectRoot, domain: domainOf(type) });

export class Judge {
  readonly violations = new Set<string>();
  /** Duties that reached a beacon node, as `kind/slot/validator`. */
  readonly done = new Set<string>();
  private readonly slasher = new Slasher();
  /** By signing root: how to show the slasher that a share has signed it. */
  private readonly signables = new Map<string, (share: number) => unknown>();
  /** The operators that have signed, by validator, committee and root. */
  private readonly signers = new Map<string, Set<number>>();
  /** By signing root: the values, by their hash, that an attestation follows from. None, if it has the other index. */
  private readonly origins = new Map<string, Set<string>>();
  private readonly proposed = new Set<string>();
  private readonly commits = new Map<string, Set<number>>();
  private readonly decided = new Map<string, string>();

  constructor(private readonly scenario: Scenario) {}

  get decisions(): number {
    return this.decided.size;
  }

  onConsensus(message: Message): void {
    const { committee, faulty } = this.membersWith(message.signer);
    const { type, height, round, signed } = message;
    const instance = `role ${parseMessageId(message.identifier).role} of ${committee.join()} in slot ${height}`;
    const root = toHex(message.root);
    if (type === QbftType.Proposal) {
      const value = instance + toHex(sha256(signed.fullData));
      if (!this.proposed.has(value)) this.learn(message);
      this.proposed.add(value);
    }
    if (type !== QbftType.Commit) return;
    // A value counts as decided once the faulty operators could complete its quorum, whether or not anyone has seen that.
    const signers = this.commits.get(`${instance}/${round}/${root}`) ?? new Set(faulty);
    this.commits.set(`${instance}/${round}/${root}`, signers.add(message.signer));
    if (3 * signers.size <= 2 * committee.length && signed.operatorIds.length === 1) return;
    if ((this.decided.get(instance) ?? root) !== root) this.violations.add(`two values were decided for ${instance}`);
    this.decided.set(instance, root);
  }

  /** Each honest share is held to the rules by itself. So is the whole key, once the faulty could complete its signature. */
  onSign(validator: number, operatorId: number, root: Uint8Array): void {
    const isSlashable = (holder: number): boolean =>
      Boolean(this.signables.get(toHex(root))?.(100 * validator + holder));
    if (isSlashable(operatorId)) this.violations.add(`operator ${operatorId} signed something slashable`);

    const origins = this.origins.get(toHex(root));
    if (origins && !this.decided.values().some((value) => origins.has(value)))
      this.violations.add(`operator ${operatorId} signed a vote that was not decided`);

    const { committee, faulty } = this.membersWith(operatorId);
    const key = `${validator}/${committee.join()}/${toHex(root)}`;
    const signers = (this.signers.get(key) ?? new Set(faulty)).add(operatorId);
    this.signers.set(key, signers);
    if (3 * signers.size > 2 * committee.length && isSlashable(WHOLE_KEY))
      this.violations.add(`validator ${validator} can be slashed`);
  }

  onSubmission(submission: Submission): void {
    if (submission.kind === "envelope") this.done.add(`envelope/${submission.proposal.block.slot}/0`);
    if (submission.kind !== "attestation" && submission.kind !== "block") return;
    const [slot, validator, root] =
      submission.kind === "block"
        ? [submission.proposal.block.slot, 0, signingRoot(submission.proposal.root, DOMAIN_BEACON_PROPOSER)]
        : [
            submission.data.slot,
            submission.duty.validatorIndex,
            signingRoot(ssz.phase0.AttestationData.hashTreeRoot(submission.data), DOMAIN_BEACON_ATTESTER),
          ];
    if (!equalBytes(submission.signature, wholeSignature(validator, root)))
      this.violations.add("a wrong signature was submitted");
    this.done.add(`${submission.kind}/${slot}/${validator}`);
  }

  private membersWith(operatorId: number): { committee: number[]; faulty: number[] } {
    const committee = committeeOf(this.scenario, operatorId);
    return { committee, faulty: this.scenario.faulty.filter((id) => committee.includes(id)) };
  }

  private learn({ identifier, height: slot, signed }: Message): void {
    const { fullData } = signed;
    if (parseMessageId(identifier).role === RunnerRole.Committee) {
      const {
        blockRoot: beaconBlockRoot,
        source,
        target,
      } = BeaconVote.deserialize(fullData.subarray(0, VOTE_INDEX_AT));
      for (const index of [0, 1]) {
        const data = { slot, index, beaconBlockRoot, source, target };
        const root = toHex(signingRoot(ssz.phase0.AttestationData.hashTreeRoot(data), DOMAIN_BEACON_ATTESTER));
        const origins = this.origins.get(root) ?? new Set();
        this.origins.set(
          root,
          index === (fullData[VOTE_INDEX_AT] ?? 0) ? origins.add(toHex(sha256(fullData))) : origins,
        );
        this.signables.set(root, (share) => this.slasher.seeVote(share, data));
      }
    } else {
      const { dataSSZ } = ValidatorConsensusData.deserialize(fullData);
      const [type, bytes] = isGloas(this.scenario, slot)
        ? [ssz.gloas.BeaconBlock as Type<{ slot: number }>, dataSSZ.subarray(GLOAS_BLOCK_AT)]
        : [ssz.electra.BlindedBeaconBlock as Type<{ slot: number }>, dataSSZ];
      const block = type.deserialize(bytes);
      const root = type.hashTreeRoot(block);
      this.signables.set(toHex(signingRoot(root, DOMAIN_BEACON_PROPOSER)), (share) =>
        this.slasher.seeProposal(share, block.slot, root),
      );
    }
  }
}
