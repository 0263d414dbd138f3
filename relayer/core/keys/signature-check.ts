/** Whether the account `address` signed the 32-byte `digest`. All three are hex. */
export type SignatureCheck = (address: string, digest: string, signature: string) => Promise<boolean>;
