import { hashMessage } from "ethers";
import { awaited, checkDefinition, checkNodeKeys, depositAmounts } from "../../core/charon/check-definition.js";
import { minorOf } from "../../core/charon/fields.js";
import { isSignedByNode } from "../../core/charon/node-key.js";
import { equalBytes, toHex } from "../../core/common/bytes.js";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import { addressCredentials, checkDepositTerms } from "../../core/keys/deposit.js";
import { checkProofs, type SignedProof } from "../../core/keys/proof.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import type { SignatureCheck } from "../../core/keys/signature-check.js";
import { sharesMatchKey } from "../../core/keys/threshold.js";
import { quorum } from "../../core/protocol/committee.js";
import { demand } from "../../core/rounds/protocol.js";
import { MOST_KEYS, nth } from "./protocols/dealing.js";
import { MOST_MESSAGES } from "./protocols/endorsing.js";
import { bindingDigest, holdersOf, type Consent, type Terms, type TermsOf } from "./terms.js";

/** Throws unless each list of proofs is signed by `holders` and its shares are those of its validator. */
export function checkHoldings(all: readonly SignedProof[][], holders: readonly ShareHolder[]): void {
  for (const proofs of all) {
    const { validator } = required(proofs[0], "proof");
    try {
      checkProofs(proofs, holders);
      const shareKeys = new Map(holders.map(({ id }, at) => [id, nth(proofs, at).sharePublicKey]));
      demand(sharesMatchKey(shareKeys, quorum(holders.length), validator), "its shares do not interpolate to its key");
    } catch (error) {
      throw new UserError(`validator ${toHex(validator)}: ${errorMessage(error)}`);
    }
  }
  demand(new Set(all.map((it) => toHex(nth(it, 0).validator))).size === all.length, "a validator is given twice");
}

function checkTransfer(terms: TermsOf<"reshare" | "resign">): void {
  const old = terms.kind === "reshare" ? terms.oldOperators : terms.operators;
  checkHoldings(terms.proofs, old);
  const { owner } = nth(nth(terms.proofs, 0), 0);
  demand(owner.some(Boolean), "these proofs have no owner, so their keys cannot be moved");
  demand(
    terms.proofs.every((proofs) => equalBytes(nth(proofs, 0).owner, owner)),
    "the proofs have several owners",
  );
  for (const { id, key } of old) {
    const kept = terms.operators.find((it) => it.id === id);
    demand(!kept || kept.key.toString() === key.toString(), `operator ${id} is given with two different keys`);
  }
}

async function checkCluster(
  { definition, operators, bindings }: TermsOf<"cluster">,
  isSigned: SignatureCheck,
): Promise<void> {
  demand(minorOf(definition) >= 7, "a ceremony needs a definition of v1.7 or later");
  demand(definition.num_validators <= MOST_KEYS, `a ceremony makes at most ${MOST_KEYS} validators`);
  demand(awaited(definition).length === 0, "not every operator has accepted the definition");
  demand(operators.length === definition.operators.length, "every operator of the definition must take part");
  await checkDefinition(definition, isSigned);
  checkNodeKeys(definition);
  const amounts = depositAmounts(definition);
  demand(amounts.length < MOST_MESSAGES, `a ceremony signs fewer than ${MOST_MESSAGES} deposit amounts`);
  for (const { withdrawal_address: address, fee_recipient_address: recipient } of definition.validators) {
    demand(address !== "" && recipient !== "", "a validator has no withdrawal address or fee recipient");
    const withdrawalCredentials = addressCredentials(address, definition.compounding);
    for (const amountGwei of amounts) checkDepositTerms({ withdrawalCredentials, amountGwei });
  }
  operators.forEach((operator, at) => {
    const isBound = isSignedByNode(nth(definition.operators, at).enr, bindingDigest(operator), bindings[at] ?? "");
    demand(operator.id === at + 1 && isBound, `the key in position ${at + 1} is not that of the definition's node`);
  });
}

/** Throws a `UserError` unless a ceremony on these terms can succeed and would do no harm. */
export async function checkTerms(terms: Terms, isSigned: SignatureCheck): Promise<void> {
  try {
    const keys = holdersOf(terms).map(({ key }) => key.toString());
    demand(new Set(keys).size === keys.length, "two operators have the same key");
    if ("owner" in terms) demand(BigInt(terms.owner) !== 0n, "the owner is the zero address");
    if ("deposit" in terms && terms.deposit) checkDepositTerms(terms.deposit);
    if (terms.kind === "reshare" || terms.kind === "resign") checkTransfer(terms);
    if (terms.kind === "cluster") await checkCluster(terms, isSigned);
  } catch (error) {
    throw new UserError(errorMessage(error), { cause: error });
  }
}

export async function checkConsent(
  { owner, text }: Consent,
  signature: string,
  isSigned: SignatureCheck,
): Promise<void> {
  if (signature !== "" && (await isSigned(owner, hashMessage(text), signature))) return;
  throw new UserError(`it needs the signature of the owner, ${owner}, on exactly these terms`);
}

/** Why `present` are too few for the terms, if they are. */
export function shortfall(terms: Terms, present: readonly number[]): string | undefined {
  const lacking = (holders: readonly ShareHolder[], needed: number, who: string): string | undefined =>
    holders.filter(({ id }) => present.includes(id)).length < needed ? `it needs ${who}` : undefined;
  if (terms.kind === "sign") {
    const { operators, threshold } = terms.identity;
    return lacking(operators, threshold, `${threshold} of the operators`);
  }
  const { operators } = terms;
  if (terms.kind !== "reshare") return lacking(operators, operators.length, "every operator");
  const needed = quorum(terms.oldOperators.length);
  const who = `every new operator and ${needed} of the old ones`;
  return lacking(operators, operators.length, who) ?? lacking(terms.oldOperators, needed, who);
}
