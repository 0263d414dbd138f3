// Which registrations count. Nothing here depends on who runs the node, so every node reaches the same verdict.
import { fromHex, toHex } from "../../core/common/bytes.js";
import { errorMessage } from "../../core/common/errors.js";
import { someSharesMatchKey } from "../../core/keys/share-keys.js";
import { checkOperatorIds, parseSharesData } from "../../core/keys/shares.js";
import { sharesMatchKey } from "../../core/keys/threshold.js";
import { quorum } from "../../core/protocol/committee.js";
import { committeeId } from "../../core/protocol/identifiers.js";
import type { ArgsOf } from "./events.js";
import type { Cluster } from "./records.js";
import type { RegistryState } from "./state.js";
import type { LogPosition, IgnoreReason } from "./validator-tables.js";

export interface EventPlace extends LogPosition {
  time: number;
}

interface Candidate {
  publicKey: string;
  cluster: Cluster;
  shares: Uint8Array;
  nonce: number;
  isProven: boolean;
}

function failureOf(check: () => unknown): string | undefined {
  try {
    check();
    return undefined;
  } catch (error) {
    return errorMessage(error);
  }
}

function ownerOf(state: RegistryState, publicKey: string): string | undefined {
  const registration = state.validators.get(publicKey);
  return registration && state.clusters.get(registration.clusterId)?.owner;
}

function objection(
  state: RegistryState,
  { publicKey, cluster, shares, nonce, isProven }: Candidate,
): IgnoreReason | undefined {
  const { owner, operatorIds } = cluster;
  const badIds = failureOf(() => checkOperatorIds(operatorIds));
  if (badIds !== undefined) return { code: "operators", reason: badIds };
  const unusable = operatorIds.find((id) => state.operators.get(id)?.key === undefined);
  if (unusable !== undefined) return { code: "operators", reason: `operator ${unusable} has no usable key` };

  const badLength = failureOf(() => parseSharesData(shares, operatorIds));
  if (badLength !== undefined) return { code: "shares-length", reason: `the share data ${badLength}` };
  if (!isProven) {
    return {
      code: "owner-signature",
      reason: `the validator key has not signed for owner ${owner} with nonce ${nonce}`,
    };
  }
  const holder = ownerOf(state, publicKey);
  return holder === undefined ? undefined : { code: "already-registered", reason: `${holder} has registered this key` };
}

/**
 * Share keys must interpolate to their validator's, so a plain copy under another key counts for nothing. One that is made
 * to fit cannot be told from its original here: it is only noted, ignored or not, and each operator judges its own share.
 */
function publishShares(
  { tables }: RegistryState,
  publicKey: string,
  data: Uint8Array,
  operatorIds: readonly number[],
  block: number,
): IgnoreReason | undefined {
  if (
    (failureOf(() => checkOperatorIds(operatorIds)) ?? failureOf(() => parseSharesData(data, operatorIds))) !==
    undefined
  )
    return undefined;
  const keys = new Map(parseSharesData(data, operatorIds).shares.map((it) => [it.operatorId, it.publicKey]));
  const [validator, threshold] = [fromHex(publicKey), quorum(operatorIds.length)];
  if (keys.values().some((key) => tables.isPublishedForAnother(key, validator))) {
    if (!sharesMatchKey(keys, threshold, validator))
      return { code: "copied-share", reason: "a share was first published for another validator; split the key anew" };
  } else if (!someSharesMatchKey(keys, threshold, validator)) {
    return { code: "shares-mismatch", reason: "the share public keys do not interpolate to the validator key" };
  }
  for (const key of keys.values()) tables.addPublication(key, validator, block);
  return undefined;
}

export function addValidator(
  state: RegistryState,
  args: ArgsOf<"ValidatorAdded">,
  cluster: Cluster,
  place: EventPlace,
  isProven: boolean,
): void {
  const { owner, operatorIds } = cluster;
  const { block, logIndex } = place;
  // The nonce goes first, and goes whatever is wrong with the registration.
  const account = state.owners.get(owner) ?? { nonce: 0 };
  const { nonce } = account;
  state.owners.set(owner, { ...account, nonce: nonce + 1 }, block);

  const { publicKey } = args;
  const shares = fromHex(args.shares);
  const unfit = publishShares(state, publicKey, shares, operatorIds, block);
  const refusal = objection(state, { publicKey, cluster, shares, nonce, isProven }) ?? unfit;
  if (refusal) {
    state.tables.addIgnored({ block, logIndex, publicKey, owner, nonce, ...refusal });
    return;
  }
  state.tables.addShares(place, shares);
  const registration = { clusterId: cluster.id, committeeId: toHex(committeeId(operatorIds)), operatorIds, ...place };
  state.validators.set(publicKey, registration, block);
}

// The contract lets anybody register anybody's key, and then remove or exit it. Only the proven owner is heeded.

export function removeValidator(
  state: RegistryState,
  { owner, publicKey }: ArgsOf<"ValidatorRemoved">,
  place: EventPlace,
): void {
  if (ownerOf(state, publicKey) === owner) state.validators.set(publicKey, undefined, place.block);
}

export function requestExit(
  state: RegistryState,
  { owner, publicKey }: ArgsOf<"ValidatorExited">,
  place: EventPlace,
): void {
  if (ownerOf(state, publicKey) !== owner) return;
  state.tables.addExit({ publicKey, ...place });
  state.newExits.add(publicKey);
}
