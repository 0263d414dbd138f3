export type ProtocolErrorCode =
  | "undecodable"
  | "no-signers"
  | "no-signatures"
  | "empty-signature"
  | "signature-count"
  | "zero-signer"
  | "repeated-signer"
  | "unknown-signer"
  | "bad-signature"
  | "bad-identifier"
  | "unknown-type"
  | "zero-round"
  | "no-partial-signatures"
  | "inconsistent-signers"
  | "unknown-role"
  | "unknown-version";

/** A message that breaks the wire format. It is the sender's fault, never this node's. */
export class ProtocolError extends Error {
  override readonly name = "ProtocolError";

  constructor(
    readonly code: ProtocolErrorCode,
    message: string,
  ) {
    super(message);
  }
}
