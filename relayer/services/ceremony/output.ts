// The files that ceremonies leave: ssv-dkg's for the network contract, and Charon's for a cluster definition.
import { toSignedDeposit } from "../../core/charon/check-lock.js";
import { lockToJson } from "../../core/charon/lock.js";
import { toHex } from "../../core/common/bytes.js";
import { findChain, type KnownChain } from "../../core/keys/chains.js";
import { depositToJson, FULL_DEPOSIT_GWEI, GWEI_PER_ETH } from "../../core/keys/deposit.js";
import { KEYSHARES_FILE, keysharesToJson } from "../../core/keys/keyshares.js";
import { proofsToJson } from "../../core/keys/proof.js";
import { toJson, type Files } from "../../io/files/write.js";
import type { CeremonyLock } from "./protocols/lock.js";
import type { CeremonyValidator } from "./protocols/validators.js";

export const FILES = {
  deposits: "deposit_data.json",
  keyshares: KEYSHARES_FILE,
  proofs: "proofs.json",
  lock: "cluster-lock.json",
};

export function ceremonyName(now: Date): string {
  return `ceremony-${now.toISOString().replace("T", "--").replaceAll(":", "-").replace("Z", "")}`;
}

function filesOf(validators: readonly CeremonyValidator[], chain: KnownChain, now: Date): Files {
  const deposits = validators.flatMap(({ deposit }) => (deposit ? [depositToJson(deposit, chain)] : []));
  const proofs = validators.map((validator) => proofsToJson(validator.proofs));
  return [
    [
      FILES.keyshares,
      toJson(
        keysharesToJson(
          validators.map(({ keyshare }) => keyshare),
          now,
        ),
      ),
    ],
    [FILES.proofs, toJson(proofs.length === 1 ? proofs[0] : proofs)],
    ...(deposits.length > 0 ? [[FILES.deposits, toJson(deposits)] as const] : []),
  ];
}

/** A folder for each validator, and the combined files above them. */
export function validatorFiles(validators: readonly CeremonyValidator[], chain: KnownChain, now: Date): Files {
  const each = validators.flatMap((validator) => {
    const folder = `${String(validator.keyshare.nonce).padStart(6, "0")}-${toHex(validator.keyshare.publicKey)}`;
    return filesOf([validator], chain, now).map(([name, content]) => [`${folder}/${name}`, content] as const);
  });
  return [...filesOf(validators, chain, now), ...each];
}

export function lockFiles({ lock, proofs }: CeremonyLock): Files {
  const chain = findChain(lock.cluster_definition.fork_version);
  const deposits = lock.distributed_validators.flatMap((validator) => validator.deposits.map(toSignedDeposit));
  const byAmount = [...Map.groupBy(deposits, ({ amountGwei }) => amountGwei)].map(([amount, all]) => {
    const suffix = amount === FULL_DEPOSIT_GWEI ? "" : `-${Number(amount) / Number(GWEI_PER_ETH)}eth`;
    return [`deposit-data${suffix}.json`, toJson(all.map((deposit) => depositToJson(deposit, chain)))] as const;
  });
  return [[FILES.lock, toJson(lockToJson(lock))], [FILES.proofs, toJson(proofs.map(proofsToJson))], ...byAmount];
}
