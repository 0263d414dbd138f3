// Signed duty messages of one committee, and what a node knows of that committee.
import { sha256, toHex } from "../../../../relayer/core/common/bytes.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";
import { OperatorPrivateKey } from "../../../../relayer/core/keys/operator-key.js";
import {
  PartialSignatureType as Partial,
  QbftType,
  RunnerRole as Role,
} from "../../../../relayer/core/protocol/enums.js";
import { NO_DATA, SignedSSVMessage, SSVMessage } from "../../../../relayer/core/protocol/envelope.js";
import { CHAIN_FORKS, FORKS } from "../../../../relayer/core/protocol/forks.js";
import { committeeId, messageId } from "../../../../relayer/core/protocol/identifiers.js";
import { PartialSignatureMessages } from "../../../../relayer/core/protocol/partial-signatures.js";
import { QbftMessage } from "../../../../relayer/core/protocol/qbft-message.js";

export const IDS = [1, 2, 3, 4];
export const DOMAIN = Uint8Array.of(0, 0, 5, 3);
export const KEY = new Uint8Array(48).fill(1);
export const VALUE = Uint8Array.of(1, 2, 3);
export const INDEX = 7;
/** Operator 1 leads its first round. */
export const SLOT = 3200;
const keys = Array.from({ length: 5 }, () => OperatorPrivateKey.generate());

export const idOf = (role, executor = role === Role.Committee ? committeeId(IDS) : KEY, domain = DOMAIN) =>
  messageId(domain, role, executor);

function envelope({ signers = [1], id, kind, data, fullData = NO_DATA, signatures }) {
  const message = { type: kind, id, data };
  signatures ??= signers.map((signer) => (keys[signer - 1] ?? keys[0]).sign(SSVMessage.serialize(message)));
  return SignedSSVMessage.serialize({ signatures, operatorIds: signers, message, fullData });
}

export function vote({ role = Role.Committee, id = idOf(role), ...given } = {}) {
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

export const proposal = (given = {}) => vote({ type: QbftType.Proposal, fullData: VALUE, ...given });
export const decided = (signers) => vote({ type: QbftType.Commit, fullData: VALUE, signers });

export function partials({
  role = Role.Committee,
  type = Partial.PostConsensus,
  slot = SLOT,
  indices = [INDEX],
  signer = 1,
  root = 0,
  ...given
} = {}) {
  const entry = (validatorIndex) => ({
    signature: new Uint8Array(96),
    signingRoot: new Uint8Array(32).fill(root),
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

export const exit = (given = {}) => partials({ role: Role.VoluntaryExit, type: Partial.VoluntaryExit, ...given });
export const preferences = (given = {}) =>
  partials({ role: Role.ProposerPreferences, type: Partial.ProposerPreferences, ...given });
export const forged = { signatures: [new Uint8Array(256)] };

/** `chain.hasDuty` can be changed later. */
export function contextOf(
  clock,
  { validator = {}, validatorCount = 2, isCurrent = true, hasDuty = true, gloasSlot = Infinity } = {},
) {
  const committee = { operatorIds: IDS, validatorCount, validatorIndices: () => [INDEX] };
  const chain = { hasDuty, fork: (slot) => (slot >= gloasSlot ? CHAIN_FORKS.gloas : CHAIN_FORKS.fulu) };
  return {
    chain,
    fork: FORKS.alan,
    domain: DOMAIN,
    slots: new SlotClock(clock, { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 32 }),
    registry: {
      keyOf: (id) => keys[id - 1]?.publicKey,
      committee: (id) => (id === toHex(committeeId(IDS)) ? committee : undefined),
      validator: (key) =>
        key === toHex(KEY)
          ? { operatorIds: IDS, liquidated: false, index: INDEX, attesting: true, ...validator }
          : undefined,
      isCurrent: () => isCurrent,
    },
    duties: {
      proposes: () => chain.hasDuty,
      inSyncCommittee: () => chain.hasDuty,
      exitRequests: () => Number(chain.hasDuty),
    },
  };
}
