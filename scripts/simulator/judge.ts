// Watches all that is sent and signed. It shares no rule with the code that it judges.
import { DOMAIN_BEACON_ATTESTER, DOMAIN_BEACON_PROPOSER } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { equalBytes, toHex } from "../../relayer/core/common/bytes.js";
import { BeaconVote, ValidatorConsensusData } from "../../relayer/core/protocol/consensus-data.js";
import { QbftType, RunnerRole } from "../../relayer/core/protocol/enums.js";
import { parseMessageId } from "../../relayer/core/protocol/identifiers.js";
import type { Message } from "../../relayer/core/qbft/message.js";
import { Slasher } from "../../relayer/devnet/beacon/slasher.js";
import type { Submission } from "../../relayer/services/duties/duty.js";
import { rules } from "./chain.js";
import { wholeSignature } from "./mock-keys.js";
import { committeeOf, type Scenario } from "./scenario.js";

/** Stands for the validator's own key among the operators. */
const WHOLE_KEY = 0;

const signingRoot = (objectRoot: Uint8Array, type: Uint8Array): Uint8Array =>
  ssz.phase0.SigningData.hashTreeRoot({ objectRoot, domain: rules.domain(type, 0) });

export class Judge {
  readonly violations = new Set<string>();
  /** Duties that reached a beacon node, as `kind/slot/validator`. */
  readonly done = new Set<string>();
  private readonly slasher = new Slasher();
  /** By signing root: how to show the slasher that a share has signed it. */
  private readonly signables = new Map<string, (share: number) => unknown>();
  /** The operators that have signed, by validator, committee and root. */
  private readonly signers = new Map<string, Set<number>>();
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
    if (type === QbftType.Proposal && !this.proposed.has(instance + root)) this.learn(message);
    if (type === QbftType.Proposal) this.proposed.add(instance + root);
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

    const { committee, faulty } = this.membersWith(operatorId);
    const key = `${validator}/${committee.join()}/${toHex(root)}`;
    const signers = (this.signers.get(key) ?? new Set(faulty)).add(operatorId);
    this.signers.set(key, signers);
    if (3 * signers.size > 2 * committee.length && isSlashable(WHOLE_KEY))
      this.violations.add(`validator ${validator} can be slashed`);
  }

  onSubmission(submission: Submission): void {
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
    if (parseMessageId(identifier).role === RunnerRole.Committee) {
      const { blockRoot: beaconBlockRoot, source, target } = BeaconVote.deserialize(signed.fullData);
      const data = { slot, index: 0, beaconBlockRoot, source, target };
      const root = signingRoot(ssz.phase0.AttestationData.hashTreeRoot(data), DOMAIN_BEACON_ATTESTER);
      this.signables.set(toHex(root), (share) => this.slasher.seeVote(share, data));
    } else {
      const block = ssz.electra.BlindedBeaconBlock.deserialize(
        ValidatorConsensusData.deserialize(signed.fullData).dataSSZ,
      );
      const root = ssz.electra.BlindedBeaconBlock.hashTreeRoot(block);
      this.signables.set(toHex(signingRoot(root, DOMAIN_BEACON_PROPOSER)), (share) =>
        this.slasher.seeProposal(share, block.slot, root),
      );
    }
  }
}
