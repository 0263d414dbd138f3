/** The vectors' JSON forms of the wire types. Null stands for empty throughout. */
import { fromHex } from "../../../relayer/core/common/bytes.js";
import { DataVersion } from "../../../relayer/core/protocol/enums.js";

export function base64(text) {
  return new Uint8Array(Buffer.from(text ?? "", "base64"));
}

/** Hex, with or without a prefix, or an array of byte values. */
export function bytes(value) {
  return Array.isArray(value) ? Uint8Array.from(value) : fromHex(value ?? "");
}

export function ssvMessage(json) {
  return { type: json.MsgType, id: bytes(json.MsgID), data: base64(json.Data) };
}

export function signedMessage(json) {
  return {
    signatures: (json.Signatures ?? []).map(base64),
    operatorIds: json.OperatorIDs ?? [],
    message: ssvMessage(json.SSVMessage),
    fullData: base64(json.FullData),
  };
}

export function qbftMessage(json) {
  return {
    type: json.MsgType,
    height: json.Height,
    round: json.Round,
    identifier: base64(json.Identifier),
    root: bytes(json.Root),
    dataRound: json.DataRound,
    roundChangeJustification: (json.RoundChangeJustification ?? []).map(base64),
    prepareJustification: (json.PrepareJustification ?? []).map(base64),
  };
}

export function partialSignature(json) {
  return {
    signature: bytes(json.PartialSignature),
    signingRoot: bytes(json.SigningRoot),
    signer: json.Signer,
    validatorIndex: Number(json.ValidatorIndex),
  };
}

export function partialSignatures(json) {
  return { type: json.Type, slot: Number(json.Slot), messages: (json.Messages ?? []).map(partialSignature) };
}

export function beaconVote(json) {
  const checkpoint = ({ epoch, root }) => ({ epoch: Number(epoch), root: bytes(root) });
  return { blockRoot: bytes(json.BlockRoot), source: checkpoint(json.Source), target: checkpoint(json.Target) };
}

export function validatorDuty(json) {
  return {
    type: json.Type,
    pubKey: bytes(json.PubKey),
    slot: Number(json.Slot),
    validatorIndex: Number(json.ValidatorIndex),
    committeeIndex: Number(json.CommitteeIndex),
    committeeLength: Number(json.CommitteeLength),
    committeesAtSlot: Number(json.CommitteesAtSlot),
    validatorCommitteeIndex: Number(json.ValidatorCommitteeIndex),
    validatorSyncCommitteeIndices: (json.ValidatorSyncCommitteeIndices ?? []).map(Number),
  };
}

export function consensusData(json) {
  return { duty: validatorDuty(json.Duty), version: DataVersion[json.Version] ?? 0, dataSSZ: base64(json.DataSSZ) };
}
