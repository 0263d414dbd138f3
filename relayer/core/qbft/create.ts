import { sha256 } from "../common/bytes.js";
import { required } from "../common/errors.js";
import { MessageType, QbftType } from "../protocol/enums.js";
import { NO_DATA, signEnvelope, type SignedSSVMessage } from "../protocol/envelope.js";
import { encodeJustification, QbftMessage } from "../protocol/qbft-message.js";
import type { QbftConfig } from "./config.js";
import type { Message } from "./message.js";

type Author = Pick<QbftConfig, "identifier" | "signer">;

export interface View {
  height: number;
  round: number;
}

export interface Prepared {
  round: number;
  value: Uint8Array;
  prepares: readonly SignedSSVMessage[];
}

function create(author: Author, view: View, fields: Partial<QbftMessage>, fullData = NO_DATA): SignedSSVMessage {
  const { identifier, signer } = author;
  const { height, round } = view;
  const data = QbftMessage.serialize({ ...QbftMessage.defaultValue(), height, round, identifier, ...fields });
  return signEnvelope(signer, { type: MessageType.Consensus, id: identifier, data }, fullData);
}

export function createProposal(
  author: Author,
  view: View,
  value: Uint8Array,
  roundChanges: readonly SignedSSVMessage[] = [],
  prepares: readonly SignedSSVMessage[] = [],
): SignedSSVMessage {
  const fields = {
    type: QbftType.Proposal,
    root: sha256(value),
    roundChangeJustification: roundChanges.map(encodeJustification),
    prepareJustification: prepares.map(encodeJustification),
  };
  return create(author, view, fields, value);
}

export function createPrepare(author: Author, view: View, root: Uint8Array): SignedSSVMessage {
  return create(author, view, { type: QbftType.Prepare, root });
}

export function createCommit(author: Author, view: View, root: Uint8Array): SignedSSVMessage {
  return create(author, view, { type: QbftType.Commit, root });
}

export function createRoundChange(author: Author, view: View, prepared?: Prepared): SignedSSVMessage {
  if (!prepared) return create(author, view, { type: QbftType.RoundChange });
  const fields = {
    type: QbftType.RoundChange,
    root: sha256(prepared.value),
    dataRound: prepared.round,
    roundChangeJustification: prepared.prepares.map(encodeJustification),
  };
  return create(author, view, fields, prepared.value);
}

/** Merges commits for one round and root, whose signed bytes are therefore the same. */
export function createDecided(commits: readonly Message[], value: Uint8Array): SignedSSVMessage {
  const sorted = commits.toSorted((a, b) => a.signer - b.signer);
  return {
    signatures: sorted.flatMap((commit) => commit.signed.signatures),
    operatorIds: sorted.map((commit) => commit.signer),
    message: required(sorted[0], "commit").signed.message,
    fullData: value,
  };
}
