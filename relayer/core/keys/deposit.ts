// Deposits, and the `deposit_data.json` in which the deposit tools hand them over.
import { ContainerType, UintBigintType } from "@chainsafe/ssz";
import { z } from "zod";
import { concatBytes, equalBytes, fromHex, toBareHex } from "../common/bytes.js";
import { bigInteger, hexBytes, parsedBy, text } from "../common/fields.js";
import { Bytes32, Bytes48, Bytes96 } from "../protocol/ssz.js";
import { findChain, type KnownChain } from "./chains.js";
import { signingRoot } from "./signing-root.js";
import { verifySignature } from "./threshold.js";

export const GWEI_PER_ETH = 10n ** 9n;
export const FULL_DEPOSIT_GWEI = 32n * GWEI_PER_ETH;
const MOST_COMPOUNDING_GWEI = 2048n * GWEI_PER_ETH;
/** The launchpad refuses a file that names no release of the deposit tool, or an old one. */
const TOOL_VERSION = "2.7.0";

const fields = { publicKey: Bytes48, withdrawalCredentials: Bytes32, amountGwei: new UintBigintType(8) };
const DepositMessage = new ContainerType(fields);
export const DepositData = new ContainerType({ ...fields, signature: Bytes96 });

export interface Deposit {
  publicKey: Uint8Array;
  withdrawalCredentials: Uint8Array;
  amountGwei: bigint;
}

export interface SignedDeposit extends Deposit {
  signature: Uint8Array;
}

export function depositSigningRoot(deposit: Deposit, genesisForkVersion: Uint8Array): Uint8Array {
  return signingRoot(DepositMessage.hashTreeRoot(deposit), "deposit", genesisForkVersion);
}

/** 0x02 if `compounding`, otherwise 0x01. */
export function addressCredentials(address: string, compounding = false): Uint8Array {
  return concatBytes([Uint8Array.of(compounding ? 2 : 1), new Uint8Array(11), fromHex(address)]);
}

function checkCredentials({ withdrawalCredentials }: Pick<Deposit, "withdrawalCredentials">): void {
  const [prefix = 0] = withdrawalCredentials;
  const isZero = (from: number, to: number): boolean => withdrawalCredentials.subarray(from, to).every((it) => !it);
  if (prefix > 2 || (prefix > 0 && !isZero(1, 12))) throw new Error("the withdrawal credentials are of no known kind");
  if (isZero(12, 32)) throw new Error("withdrawals to the zero address would be burnt");
}

/** Throws for a deposit that the chain would refuse, burn or pay straight back. */
export function checkDepositTerms(terms: Omit<Deposit, "publicKey">): void {
  checkCredentials(terms);
  const [[prefix = 0], amountGwei] = [terms.withdrawalCredentials, terms.amountGwei];
  const most = prefix === 2 ? MOST_COMPOUNDING_GWEI : FULL_DEPOSIT_GWEI;
  if (amountGwei < GWEI_PER_ETH || amountGwei > most) {
    throw new Error(`a deposit with 0x0${prefix} credentials must be of 1 to ${most / GWEI_PER_ETH} ETH`);
  }
}

export function depositToJson(deposit: SignedDeposit, chain: KnownChain): object {
  return {
    pubkey: toBareHex(deposit.publicKey),
    withdrawal_credentials: toBareHex(deposit.withdrawalCredentials),
    amount: Number(deposit.amountGwei),
    signature: toBareHex(deposit.signature),
    deposit_message_root: toBareHex(DepositMessage.hashTreeRoot(deposit)),
    deposit_data_root: toBareHex(DepositData.hashTreeRoot(deposit)),
    fork_version: chain.forkVersion.slice(2),
    network_name: chain.name,
    deposit_cli_version: TOOL_VERSION,
  };
}

const entrySchema = z
  .object({
    pubkey: hexBytes(48),
    withdrawal_credentials: hexBytes(32),
    amount: bigInteger.refine((gwei) => gwei >= GWEI_PER_ETH && gwei < 2n ** 64n, "must be at least 1 ETH, in gwei"),
    signature: hexBytes(96),
    deposit_message_root: hexBytes(32),
    deposit_data_root: hexBytes(32),
    fork_version: text.transform(parsedBy(findChain)),
    network_name: text.toLowerCase().optional(),
  })
  .transform(
    parsedBy((entry) => {
      const { pubkey: publicKey, signature, fork_version: chain, network_name: name = chain.name } = entry;
      const terms = { withdrawalCredentials: entry.withdrawal_credentials, amountGwei: entry.amount };
      const deposit = { ...terms, publicKey, signature, chain };
      checkCredentials(deposit);
      if (name !== chain.name) throw new Error(`network_name is ${name}, but fork_version is that of ${chain.name}`);
      if (!verifySignature(publicKey, depositSigningRoot(deposit, fromHex(chain.forkVersion)), signature)) {
        throw new Error("signature is not by pubkey over this deposit; the ETH would be lost");
      }
      if (!equalBytes(DepositMessage.hashTreeRoot(deposit), entry.deposit_message_root)) {
        throw new Error("deposit_message_root does not match the other fields");
      }
      if (!equalBytes(DepositData.hashTreeRoot(deposit), entry.deposit_data_root)) {
        throw new Error("deposit_data_root does not match the other fields");
      }
      return deposit;
    }),
  );

/** Reads a `deposit_data.json` and verifies every entry. */
export const depositDataSchema = z.array(entrySchema).min(1, "is empty");
