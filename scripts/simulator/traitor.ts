// A faulty operator runs an ordinary node, and this rewrites and adds to what that sends.
import { toHex } from "../../relayer/core/common/bytes.js";
import { ValidatorConsensusData } from "../../relayer/core/protocol/consensus-data.js";
import { DataVersion, MessageType, QbftType, RunnerRole } from "../../relayer/core/protocol/enums.js";
import { signEnvelope, type OperatorSigner, type SignedSSVMessage } from "../../relayer/core/protocol/envelope.js";
import { FORKS } from "../../relayer/core/protocol/forks.js";
import { parseMessageId } from "../../relayer/core/protocol/identifiers.js";
import { PartialSignatureMessages } from "../../relayer/core/protocol/partial-signatures.js";
import { createCommit, createPrepare, createProposal, createRoundChange } from "../../relayer/core/qbft/create.js";
import { unwrap, type Message } from "../../relayer/core/qbft/message.js";
import type { Random } from "../random.js";
import { GLOAS_BLOCK_AT, VOTE_INDEX_AT } from "./judge.js";

/** Past the slot and the proposer's index. */
const PARENT_ROOT_AT = 16;

export class Traitor {
  private readonly values = new Map<string, Uint8Array>();
  private readonly roundChanges = new Map<string, SignedSSVMessage[]>();

  constructor(
    private readonly signer: OperatorSigner,
    private readonly committee: readonly number[],
    private readonly random: Random,
    /** To one operator, or to all. */
    private readonly send: (signed: SignedSSVMessage, to?: number) => void,
  ) {}

  /** In the place of its node's broadcast. */
  broadcast(signed: SignedSSVMessage): void {
    if (signed.message.type === MessageType.PartialSignature)
      for (const to of this.committee) this.send(this.withBadShares(signed), to);
    else if (unwrap(signed).type === QbftType.Proposal && unwrap(signed).round === 1)
      this.equivocate(unwrap(signed), signed.fullData, []);
  }

  /** It sees every honest message at once. It votes for every value, hides what it has prepared, and as leader ignores it. */
  overhear(message: Message): void {
    const { identifier, height, round, type, signed } = message;
    const instance = `${toHex(identifier)}/${height}`;
    if (type === QbftType.Proposal) {
      this.values.set(instance, signed.fullData);
      this.vote(message);
    }
    if (type !== QbftType.RoundChange) return;
    const seen = this.roundChanges.get(`${instance}/${round}`) ?? [
      createRoundChange({ identifier, signer: this.signer }, message),
    ];
    if (seen.length === 1 && seen[0]) this.send(seen[0]);
    this.roundChanges.set(`${instance}/${round}`, seen);
    const [value, count] = [this.values.get(instance), seen.push(signed)];
    const leads = FORKS.alan.leader(this.committee, height, round) === this.signer.operatorId;
    if (leads && value && count === (2 * this.committee.length + 1) / 3) this.equivocate(message, value, seen);
  }

  private vote(proposal: Message, to?: number): void {
    for (const create of [createPrepare, createCommit])
      this.send(create({ identifier: proposal.identifier, signer: this.signer }, proposal, proposal.root), to);
  }

  private equivocate(view: Message, value: Uint8Array, roundChanges: readonly SignedSSVMessage[]): void {
    const { identifier } = view;
    this.values.set(`${toHex(identifier)}/${view.height}`, value);
    const proposals = [value, this.otherThan(value, identifier)].map((it) =>
      createProposal({ identifier, signer: this.signer }, view, it, roundChanges),
    );
    for (const to of this.committee) {
      const proposal = this.random.pick(proposals);
      this.send(proposal, to);
      this.vote(unwrap(proposal), to);
    }
  }

  private otherThan(value: Uint8Array, identifier: Uint8Array): Uint8Array {
    const changed = (bytes: Uint8Array, at: number): Uint8Array =>
      Uint8Array.from(bytes).fill(200 + this.random.below(50), at, at + 1);
    if (parseMessageId(identifier).role === RunnerRole.Committee) {
      const index = value[VOTE_INDEX_AT];
      return index !== undefined && this.random.chance(0.5) ? value.with(VOTE_INDEX_AT, 1 - index) : changed(value, 0);
    }
    const data = ValidatorConsensusData.deserialize(value);
    const blockAt = data.version === DataVersion.gloas ? GLOAS_BLOCK_AT : 0;
    return ValidatorConsensusData.serialize({ ...data, dataSSZ: changed(data.dataSSZ, blockAt + PARENT_ROOT_AT) });
  }

  private withBadShares(signed: SignedSSVMessage): SignedSSVMessage {
    const partials = PartialSignatureMessages.deserialize(signed.message.data);
    const messages = partials.messages.map((it) =>
      this.random.chance(0.5) ? { ...it, signature: it.signature.toReversed() } : it,
    );
    return signEnvelope(this.signer, {
      ...signed.message,
      data: PartialSignatureMessages.serialize({ ...partials, messages }),
    });
  }
}
