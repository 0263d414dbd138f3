import { getBytes, hexlify, N, recoverAddress, Signature, TypedDataEncoder, type BaseWallet } from "ethers";

/** Which oracle contract a signature is for. */
export interface OracleDomain {
  chainId: number;
  address: string;
}

export interface OracleReport {
  consumer: string;
  round: number;
  configVersion: number;
  payload: Uint8Array;
}

export const REPORT_SIGNATURE_BYTES = 65;

/** The name is part of what is signed, and must be that of the contract's `REPORT_TYPEHASH`. */
const TYPES = {
  Report: [
    { name: "consumer", type: "address" },
    { name: "round", type: "uint64" },
    { name: "configVersion", type: "uint64" },
    { name: "payload", type: "bytes" },
  ],
};

/** The EIP-712 digest that the contract's `reportDigest` gives. */
export function reportDigest({ chainId, address }: OracleDomain, report: OracleReport): string {
  const domain = { name: "Braid Oracle", version: "1", chainId, verifyingContract: address };
  return TypedDataEncoder.hash(domain, TYPES, report);
}

export function signReport(wallet: BaseWallet, digest: string): Uint8Array {
  return getBytes(wallet.signingKey.sign(digest).serialized);
}

/**
 * Who signed, or undefined for a signature that the contract would refuse. ethers accepts more forms than the contract
 * does, and one of those among a quorum would make every transmission fail.
 */
export function reportSigner(digest: string, signature: Uint8Array): string | undefined {
  const v = signature.at(-1);
  if (signature.length !== REPORT_SIGNATURE_BYTES || (v !== 27 && v !== 28)) return undefined;
  try {
    const parsed = Signature.from(hexlify(signature));
    if (BigInt(parsed.s) > N / 2n) return undefined;
    return recoverAddress(digest, parsed);
  } catch {
    return undefined;
  }
}
