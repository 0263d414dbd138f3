// Moves validators to another set of operators. The order is what keeps it safe: new shares exist and are known to be
// acceptable before the old registration ends, and the new one begins only after the chain has seen an epoch of silence.
import { join } from "node:path";
import { required, UserError } from "../../../core/common/errors.js";
import { KEYSHARES_FILE, keysharesSchema } from "../../../core/keys/keyshares.js";
import type { NetworkAccount } from "../../../io/chain/network/account.js";
import { tokens } from "../../../io/chain/network/units.js";
import { readJson } from "../../../io/files/json.js";
import { createFolder, type Files } from "../../../io/files/write.js";
import { readBudget, requireCollateral } from "../budget.js";
import { checkNewOperators, type KeysharesFile } from "../check-keyshares.js";
import { withdraw } from "../funds.js";
import { locateValidators } from "../lookup.js";
import { registerValidators } from "../register.js";
import { clusterStatus, findCluster } from "../status.js";
import { removeValidators } from "../validators.js";
import { writeJournal, type Journal } from "./journal.js";
import { untilSilent, type Watcher } from "./silence.js";

export interface Replacement {
  account: NetworkAccount;
  beacon: Watcher;
  folder: string;
  journal: Journal;
  /** Tokens to deposit beyond those that move. */
  extra: bigint;
  /** Shares of `validators` for the new operators, from `nonce` on. `earlier` is the folder of a set whose nonces are spent. */
  makeShares: (validators: readonly string[], nonce: number, earlier: string | undefined) => Promise<Files>;
  say: (line: string) => void;
}

function record({ folder, journal }: Replacement, change: Partial<Journal>): void {
  writeJournal(folder, Object.assign(journal, change));
}

async function inCluster({ account, journal }: Replacement, operatorIds: number[]): Promise<string[]> {
  const { groups } = await locateValidators(account.network, journal.owner, journal.validators, operatorIds);
  return groups.flatMap(({ publicKeys }) => publicKeys);
}

/** Shares for the validators that are not in the new cluster yet. They are made again if the owner's nonce has moved. */
async function currentShares(job: Replacement): Promise<KeysharesFile> {
  const { account, folder, journal } = job;
  const arrived = await inCluster(job, journal.to);
  const pending = journal.validators.filter((key) => !arrived.includes(key));
  const nonce = Number(await account.network.contract.getRegistrationNonce(journal.owner));
  const earlier = journal.shares === undefined ? undefined : join(folder, journal.shares);
  const read = (path: string): KeysharesFile => {
    const name = join(path, KEYSHARES_FILE);
    return { name, shares: readJson(name, keysharesSchema).slice(-pending.length) };
  };
  if (earlier !== undefined && read(earlier).shares[0]?.nonce === nonce) return read(earlier);

  const files = await job.makeShares(pending, nonce, earlier);
  const name = `shares-${Date.now()}`;
  createFolder(join(folder, name), files);
  record(job, { shares: name });
  job.say(`Made shares for operators ${journal.to.join(", ")} in ${join(folder, name)}.`);
  return read(join(folder, name));
}

/** The moving validators' part of the old cluster's balance. */
async function fundsToMove({ account, journal }: Replacement): Promise<{ moved: bigint; kept: bigint }> {
  const { balance } = await clusterStatus(account.network, { owner: journal.owner, operatorIds: journal.from });
  const kept = (balance * BigInt(journal.oldCount - journal.validators.length)) / BigInt(journal.oldCount);
  return { moved: balance - kept, kept };
}

async function leaveOldCluster(job: Replacement, leaving: string[]): Promise<void> {
  const { account, journal, extra } = job;
  const { network } = account;
  const { name, shares } = await currentShares(job);
  await checkNewOperators(network, name, journal.owner, [...shares], journal.from);
  const target = { owner: journal.owner, operatorIds: journal.to };
  const status = await findCluster(network, target);
  if (status?.state === "liquidated")
    throw new UserError("the new cluster is liquidated; bring it back with `braid cluster reactivate` first");
  const budget = await readBudget(network, target, status, shares.length);
  const { moved, kept } = await fundsToMove(job);
  const lacking = -(budget.spare + moved + extra);
  if (lacking > 0n)
    throw new UserError(
      `the funds that move are ${tokens(lacking)} short of the new cluster's collateral; add --amount`,
    );
  const source = { owner: journal.owner, operatorIds: journal.from };
  const old = await clusterStatus(network, source);
  if (kept > 0n && old.state !== "liquidated") {
    requireCollateral(source, await readBudget(network, source, { ...old, balance: kept }, -leaving.length), 0n);
  }
  await account.requireTokens(extra);

  record(job, { removedIn: undefined });
  await removeValidators(account, { publicKeys: leaving, operatorIds: journal.from });
  job.say(`Removed ${leaving.length} validators from operators ${journal.from.join(", ")}.`);
}

async function takeFunds(job: Replacement): Promise<bigint> {
  const { account, journal } = job;
  if (!journal.funds) record(job, { funds: await fundsToMove(job) });
  const { moved, kept } = required(journal.funds, "funds");
  const { balance, withdrawable } = await clusterStatus(account.network, {
    owner: journal.owner,
    operatorIds: journal.from,
  });
  // Fees only lower the balance, so once the withdrawal is made it is never above `kept` again.
  if (balance > kept && moved > 0n) {
    if (withdrawable < moved)
      throw new UserError("the old cluster could not keep its collateral; deposit into it, then run this again");
    await withdraw(account, journal.from, { amount: moved });
  }
  return moved;
}

/** Stopped at any point, the same call finishes the work. */
export async function replaceOperators(job: Replacement): Promise<void> {
  const { account, beacon, journal, say } = job;
  const leaving = await inCluster(job, journal.from);
  if (leaving.length > 0) await leaveOldCluster(job, leaving);
  const arrived = await inCluster(job, journal.to);
  if (arrived.length === journal.validators.length) return;

  if (journal.removedIn === undefined) record(job, { removedIn: Math.max(beacon.slots.currentEpoch(), 0) });
  const pending = journal.validators.filter((key) => !arrived.includes(key));
  const amount = arrived.length > 0 ? 0n : (await takeFunds(job)) + job.extra;
  await untilSilent(beacon, pending, required(journal.removedIn, "epoch"), say);
  await registerValidators(account, await currentShares(job), { amount });
  say(`Registered them with operators ${journal.to.join(", ")}, and deposited ${tokens(amount)}.`);
}
