import { getBytes, solidityPackedKeccak256 } from "ethers";
import { sha256 } from "../common/bytes.js";
import { ascending } from "./committee.js";

export const DOMAIN_BYTES = 4;
export const MESSAGE_ID_BYTES = 56;
export const SUBNET_COUNT = 128;

const EXECUTOR_BYTES = 48;
const EXECUTOR_OFFSET = MESSAGE_ID_BYTES - EXECUTOR_BYTES;
const COMMITTEE_ID_BYTES = 32;

export interface MessageIdParts {
  domain: Uint8Array;
  role: number;
  /** 48 bytes: a validator's public key, or a committee id behind 16 zero bytes. */
  executor: Uint8Array;
}

export function clusterId(owner: string, operatorIds: readonly number[]): Uint8Array {
  return getBytes(solidityPackedKeccak256(["address", "uint256[]"], [owner, ascending(operatorIds)]));
}

/** The owner plays no part, so clusters with the same operators form one committee. Throws for an id past 2^32. */
export function committeeId(operatorIds: readonly number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * operatorIds.length);
  ascending(operatorIds).forEach((id, position) => bytes.writeUInt32LE(id, 4 * position));
  return sha256(bytes);
}

export function subnetOf(committee: Uint8Array): number {
  return (committee.at(-1) ?? 0) % SUBNET_COUNT;
}

/** `executor` is a validator's public key or a committee id. */
export function messageId(domain: Uint8Array, role: number, executor: Uint8Array): Uint8Array {
  if (domain.length !== DOMAIN_BYTES) throw new Error(`a domain has ${DOMAIN_BYTES} bytes, not ${domain.length}`);
  if (executor.length !== EXECUTOR_BYTES && executor.length !== COMMITTEE_ID_BYTES) {
    throw new Error(`${executor.length} bytes are neither a public key nor a committee id`);
  }
  const id = new Uint8Array(MESSAGE_ID_BYTES);
  id.set(domain);
  new DataView(id.buffer).setUint32(DOMAIN_BYTES, role, true);
  id.set(executor, MESSAGE_ID_BYTES - executor.length);
  return id;
}

export function parseMessageId(id: Uint8Array): MessageIdParts {
  return {
    domain: id.subarray(0, DOMAIN_BYTES),
    role: new DataView(id.buffer, id.byteOffset, id.length).getUint32(DOMAIN_BYTES, true),
    executor: id.subarray(EXECUTOR_OFFSET),
  };
}

/** Undefined unless the padding is zero: otherwise one committee would answer to many message ids. */
export function committeeIdOf(executor: Uint8Array): Uint8Array | undefined {
  const padding = executor.subarray(0, -COMMITTEE_ID_BYTES);
  return padding.every((byte) => byte === 0) ? executor.subarray(padding.length) : undefined;
}
