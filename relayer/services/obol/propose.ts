import { randomUUID } from "node:crypto";
import type { Signer } from "ethers";
import { creatorApproval, enrApproval, operatorApproval } from "../../core/charon/approvals.js";
import type { Definition } from "../../core/charon/definition.js";
import { check } from "../../core/charon/fault.js";
import { LATEST_VERSION } from "../../core/charon/fields.js";
import { withHashes } from "../../core/charon/hashes.js";
import type { KnownChain } from "../../core/keys/chains.js";

export interface Proposal {
  name: string;
  chain: KnownChain;
  /** Their accounts, in the order that numbers the shares. */
  operators: readonly string[];
  validators: number;
  withdrawalAddress: string;
  feeRecipient: string;
  compounding: boolean;
  depositAmountsGwei: readonly bigint[];
  gasLimit: number;
}

/** What an operator adds to a definition. */
export type Acceptance = Definition["operators"][number];

/** A definition of the latest version, signed by its creator and open for the operators to accept. */
export async function propose(proposal: Proposal, creator: Signer, now: Date): Promise<Definition> {
  const { operators, feeRecipient: fee_recipient_address, withdrawalAddress: withdrawal_address } = proposal;
  const address = await creator.getAddress();
  const unsigned = withHashes({
    name: proposal.name,
    creator: { address, config_signature: "" },
    operators: operators.map((address) => ({ address, enr: "", config_signature: "", enr_signature: "" })),
    uuid: randomUUID().toUpperCase(),
    version: LATEST_VERSION,
    timestamp: now.toISOString(),
    num_validators: proposal.validators,
    threshold: Math.ceil((2 * operators.length) / 3),
    validators: Array.from({ length: proposal.validators }, () => ({ fee_recipient_address, withdrawal_address })),
    dkg_algorithm: "default",
    fork_version: proposal.chain.forkVersion,
    deposit_amounts: [...proposal.depositAmountsGwei],
    consensus_protocol: "",
    target_gas_limit: proposal.gasLimit,
    compounding: proposal.compounding,
    config_hash: "",
    definition_hash: "",
  });
  const config_signature = await creator.signTypedData(...creatorApproval(unsigned));
  return withHashes({ ...unsigned, creator: { address, config_signature } });
}

export async function signAcceptance(definition: Definition, operator: Signer, enr: string): Promise<Acceptance> {
  return {
    address: await operator.getAddress(),
    enr,
    config_signature: await operator.signTypedData(...operatorApproval(definition)),
    enr_signature: await operator.signTypedData(...enrApproval(definition, enr)),
  };
}

/** Fills the account's first open place. Accepting twice changes nothing. The signatures are not checked. */
export function withAcceptance(definition: Definition, acceptance: Acceptance): Definition {
  const own = definition.operators.filter(({ address }) => address.toLowerCase() === acceptance.address.toLowerCase());
  check(own.length > 0, "address", `${acceptance.address} is not one of the definition's operators`);
  if (own.some(({ enr }) => enr === acceptance.enr)) return definition;
  const open = own.find(({ enr }) => enr === "");
  check(open !== undefined, "address", `${acceptance.address} has accepted already, with another node`);
  const operators = definition.operators.map((it) => (it === open ? { ...acceptance, address: it.address } : it));
  return withHashes({ ...definition, operators });
}
