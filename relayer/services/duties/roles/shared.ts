import { equalBytes } from "../../../core/common/bytes.js";
import { required } from "../../../core/common/errors.js";
import { ValidatorConsensusData } from "../../../core/protocol/consensus-data.js";
import { decode } from "../../../core/protocol/ssz.js";
import type { Assignment, Duty } from "../duty.js";
import type { RoleContext } from "../ports.js";

export function soleAssignment(duty: Duty): Assignment {
  return required(duty.assignments[0], "assignment");
}

export function encodeConsensusData(assignment: Assignment, version: number, dataSSZ: Uint8Array): Uint8Array {
  return ValidatorConsensusData.serialize({ duty: assignment.duty, version, dataSSZ });
}

/** Decodes a value, and throws the reason unless it is for this validator's duty. */
export function readConsensusData(value: Uint8Array, own: Assignment, { slots }: RoleContext): ValidatorConsensusData {
  const data = decode(ValidatorConsensusData, value);
  const { slot, type, pubKey, validatorIndex } = data.duty;
  if (slots.epochOf(slot) > slots.currentEpoch() + 1) throw new Error(`slot ${slot} is too far in the future`);
  if (type !== own.duty.type) throw new Error(`the value is for duty type ${type}, not ${own.duty.type}`);
  if (validatorIndex !== own.share.index || !equalBytes(pubKey, own.share.publicKey)) {
    throw new Error("the value is for another validator");
  }
  return data;
}
