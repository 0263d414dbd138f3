// The contract bills for any registration, while nodes ignore one with a wrong nonce, owner or operator key.
import { toHex } from "../../core/common/bytes.js";
import { required, UserError } from "../../core/common/errors.js";
import type { Keyshare } from "../../core/keys/keyshares.js";
import { encodeOnChainKey } from "../../core/keys/operator-key.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { accepts } from "../../io/chain/network/operator.js";
import { requestEach } from "../../io/chain/requests.js";
import { pastRegistrations } from "./lookup.js";

/** The entries of a keyshares file that has passed `keysharesSchema`, and its name for messages. */
export interface KeysharesFile {
  name: string;
  shares: readonly Keyshare[];
}

export interface Checked {
  owner: string;
  /** In the order in which they must be registered. */
  pending: Keyshare[];
  /** Registered exactly as in the file, by an earlier run. */
  done: Keyshare[];
}

type Fault = (share: Keyshare, field: string, cause: string) => UserError;

/** Throws unless the chain, as it is now, would take every entry and nodes would accept it for `owner`. */
export async function checkKeyshares(
  network: NetworkContracts,
  file: KeysharesFile,
  sender?: string,
): Promise<Checked> {
  const fault: Fault = (share, field, cause) =>
    new UserError(`${file.name}: shares[${file.shares.indexOf(share)}].data.${field}: ${cause}`);
  const owner = sender ?? required(file.shares[0], "keyshare").owner;
  const foreign = file.shares.find((share) => share.owner !== owner);
  if (foreign) throw fault(foreign, "ownerAddress", `is ${foreign.owner}, but ${owner} is the one registering`);

  const checked = await checkNonces(network, owner, file.shares, fault);
  await checkOperators(network, checked, fault);
  return checked;
}

/** Throws unless every operator is there, has the key that its share is encrypted to, and will take the validators. */
export function checkNewOperators(
  network: NetworkContracts,
  name: string,
  owner: string,
  shares: Keyshare[],
  staying: readonly number[],
): Promise<void> {
  const fault: Fault = (_share, _field, cause) => new UserError(`${name}: ${cause}`);
  return checkOperators(network, { owner, pending: shares, done: [] }, fault, staying);
}

async function checkNonces(
  network: NetworkContracts,
  owner: string,
  shares: readonly Keyshare[],
  fault: Fault,
): Promise<Checked> {
  const { contract } = network;
  const next = Number(await contract.getRegistrationNonce(owner));
  const sorted = shares.toSorted((a, b) => a.nonce - b.nonce);
  const isRegistered = await requestEach(sorted, (share) => contract.getValidator(owner, share.publicKey));
  const past = isRegistered.includes(true) ? await pastRegistrations(network, owner) : [];

  const checked: Checked = { owner, pending: [], done: [] };
  sorted.forEach((share, at) => {
    const [publicKey, due] = [toHex(share.publicKey), next + checked.pending.length];
    if (isRegistered[at]) {
      const latest = past.findLast((registration) => registration.publicKey === publicKey);
      const isThisOne = latest === past[share.nonce] && latest?.shares === toHex(share.sharesData);
      if (!isThisOne)
        throw fault(share, "publicKey", `${publicKey} is registered already, with other shares or under another nonce`);
      checked.done.push(share);
    } else if (share.nonce === due) {
      checked.pending.push(share);
    } else {
      const cause = `is ${share.nonce}, but this registration would get nonce ${due}, so nodes would ignore it`;
      throw fault(share, "ownerNonce", `${cause}; split the key again with --nonce ${due}`);
    }
  });
  return checked;
}

async function checkOperators(
  network: NetworkContracts,
  { owner, pending }: Checked,
  fault: Fault,
  staying: readonly number[] = [],
): Promise<void> {
  const { contract } = network;
  const limit = await contract.getValidatorsPerOperatorLimit();
  const uses = pending.flatMap((share) => share.operators.map(({ id, key }) => ({ id, key: key.toString(), share })));
  for (const [id, ofOperator] of Map.groupBy(uses, (use) => use.id)) {
    const refuse = (cause: string, use = ofOperator[0]): UserError =>
      fault(required(use, "keyshare").share, "operators", `operator ${id} ${cause}`);
    const { active, validatorCount } = await contract.getOperatorById(id);
    if (!active) throw refuse("is not registered on this network, or has been removed");
    for (const [key, [use]] of Map.groupBy(ofOperator, (it) => it.key)) {
      const holder = await contract.getOperatorIdByKey(encodeOnChainKey(key));
      if (holder !== BigInt(id)) throw refuse("has another key on chain, so it could not decrypt its share", use);
    }
    if (!(await accepts(network, id, owner))) throw refuse(`is private and has not whitelisted ${owner}`);
    const room = limit > validatorCount ? limit - validatorCount : 0n;
    if (room < ofOperator.length && !staying.includes(id))
      throw refuse(`has room for ${room} more validators, not ${ofOperator.length}`);
  }
}
