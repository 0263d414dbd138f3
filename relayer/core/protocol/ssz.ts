import { ByteVectorType, UintNumberType, type ByteViews, type Type } from "@chainsafe/ssz";
import { errorMessage } from "../common/errors.js";
import { ProtocolError } from "./errors.js";

function checkExact(value: number): number {
  if (!Number.isSafeInteger(value) || value < 0) throw new Error(`${value} is not a whole number below 2^53`);
  return value;
}

/** The library's number type rounds above 2^53, so that two different messages would decode as one. */
class ExactUint64Type extends UintNumberType {
  override value_deserializeFromBytes(data: ByteViews, start: number, end: number): number {
    return checkExact(super.value_deserializeFromBytes(data, start, end));
  }

  override value_serializeToBytes(output: ByteViews, offset: number, value: number): number {
    return super.value_serializeToBytes(output, offset, checkExact(value));
  }
}

export const Uint64: UintNumberType = new ExactUint64Type(8);
export const Bytes32 = new ByteVectorType(32);
export const Bytes48 = new ByteVectorType(48);
export const Bytes96 = new ByteVectorType(96);

/** Decodes untrusted bytes. Every failure is a `ProtocolError`. */
export function decode<T>(type: Type<T>, bytes: Uint8Array): T {
  try {
    // As a plain Uint8Array, so that decoded fields are not Buffers, whose `slice` shares memory.
    return type.deserialize(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    throw new ProtocolError("undecodable", `not a ${type.typeName}: ${errorMessage(error)}`);
  }
}
