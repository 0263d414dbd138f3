// The EIP-712 messages by which accounts approve a definition.
import { TypedDataEncoder, type TypedDataDomain, type TypedDataField } from "ethers";
import { findChain } from "../keys/chains.js";
import type { Definition } from "./definition.js";
import { minorOf } from "./fields.js";

/** The arguments of `signTypedData`. */
export type TypedMessage = [TypedDataDomain, Record<string, TypedDataField[]>, Record<string, string | number>];

const DOMAIN = { name: "Obol", version: "1" };

function oneField({ fork_version }: Definition, type: string, name: string, value: string): TypedMessage {
  return [
    { ...DOMAIN, chainId: findChain(fork_version).chainId },
    { [type]: [{ name, type: "string" }] },
    { [name]: value },
  ];
}

export function creatorApproval(definition: Definition): TypedMessage {
  return oneField(definition, "CreatorConfigHash", "creator_config_hash", definition.config_hash);
}

export function operatorApproval(definition: Definition): TypedMessage {
  return minorOf(definition) === 3
    ? oneField(definition, "ConfigHash", "config_hash", definition.config_hash)
    : oneField(definition, "OperatorConfigHash", "operator_config_hash", definition.config_hash);
}

export function enrApproval(definition: Definition, enr: string): TypedMessage {
  return oneField(definition, "ENR", "enr", enr);
}

export function termsApproval(hash: string, version: number, chainId?: number): TypedMessage {
  const fields = [
    { name: "terms_and_conditions_hash", type: "string" },
    { name: "version", type: "uint256" },
  ];
  const domain = chainId === undefined ? DOMAIN : { ...DOMAIN, chainId };
  return [domain, { TermsAndConditions: fields }, { terms_and_conditions_hash: hash, version }];
}

export function digestOf(message: TypedMessage): string {
  return TypedDataEncoder.hash(...message);
}
