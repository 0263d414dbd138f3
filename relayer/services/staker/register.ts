import { toHex } from "../../core/common/bytes.js";
import { chunks } from "../../core/common/chunks.js";
import { errorMessage, required, UserError } from "../../core/common/errors.js";
import type { Keyshare } from "../../core/keys/keyshares.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { itemsPerCall } from "../../io/chain/network/batches.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { tokens } from "../../io/chain/network/units.js";
import { depositFor, readBudget, requireCollateral, shortRunwayWarning, type Funding } from "./budget.js";
import { checkKeyshares, type KeysharesFile } from "./check-keyshares.js";
import type { ClusterName } from "./lookup.js";
import { findCluster } from "./status.js";

interface Batch extends ClusterName {
  shares: Keyshare[];
  deposit: bigint;
}

export interface RegistrationPlan {
  /** One transaction each, unless the chain's blocks are too small for it. */
  batches: Batch[];
  warning: string | undefined;
  summary: {
    owner: string;
    validators: string[];
    alreadyRegistered: string[];
    deposit: bigint;
    clusters: number[][];
  };
}

const idsOf = (share: Keyshare): number[] => share.operators.map(({ id }) => id);
const keyOf = (share: Keyshare): string => toHex(share.publicKey);

export function encodeBatch(
  { contract }: NetworkContracts,
  { shares, operatorIds, deposit }: Omit<Batch, "owner">,
): string {
  const [keys, data] = [shares.map((share) => share.publicKey), shares.map((share) => share.sharesData)];
  return contract.interface.encodeFunctionData("addValidators", [keys, operatorIds, data, deposit]);
}

/** Nonces fix the order, so only neighbours with the same operators can share a transaction. */
function toBatches(network: NetworkContracts, owner: string, pending: readonly Keyshare[]): Batch[] {
  const runs: Batch[] = [];
  for (const share of pending) {
    const last = runs.at(-1);
    if (last?.operatorIds.join() === idsOf(share).join()) last.shares.push(share);
    else runs.push({ owner, operatorIds: idsOf(share), shares: [share], deposit: 0n });
  }
  return runs.flatMap((run) =>
    chunks(
      run.shares,
      itemsPerCall(run.shares, (shares) => encodeBatch(network, { ...run, shares })),
    ).map((shares) => ({ ...run, shares })),
  );
}

/**
 * Checks a keyshares file against the chain, and sends nothing. A cluster's whole deposit goes with its first batch.
 * A fixed amount therefore went with the file's first validator, and a run that resumes does not pay it again.
 */
export async function planRegistration(
  network: NetworkContracts,
  file: KeysharesFile,
  funding: Funding,
  sender?: string,
): Promise<RegistrationPlan> {
  const { owner, pending, done } = await checkKeyshares(network, file, sender);
  const batches = toBatches(network, owner, pending);
  const byCluster = [...Map.groupBy(batches, (batch) => batch.operatorIds.join()).values()];
  if ("amount" in funding && funding.amount > 0n && new Set(file.shares.map((it) => idsOf(it).join())).size > 1) {
    throw new UserError(
      `${file.name}: has validators of several clusters, and one amount cannot fund them; use --runway-days`,
    );
  }

  let warning: string | undefined;
  for (const ofCluster of byCluster) {
    const first = required(ofCluster[0], "batch");
    const status = await findCluster(network, first);
    if (status?.state === "liquidated") {
      throw new UserError(
        `the cluster with operators ${first.operatorIds.join(", ")} is liquidated; bring it back with \`braid cluster reactivate\` first`,
      );
    }
    const budget = await readBudget(network, first, status, ofCluster.flatMap(({ shares }) => shares).length);
    first.deposit = "amount" in funding && done.length > 0 ? 0n : depositFor(budget, funding);
    requireCollateral(first, budget, first.deposit);
    warning ??= shortRunwayWarning(budget, first.deposit);
  }
  const summary = {
    owner,
    validators: pending.map(keyOf),
    alreadyRegistered: done.map(keyOf),
    deposit: batches.reduce((sum, { deposit }) => sum + deposit, 0n),
    clusters: byCluster.map((ofCluster) => required(ofCluster[0], "batch").operatorIds),
  };
  return { batches, warning, summary };
}

/** Gives how many of the batch's validators it has registered, which is all unless the chain's gas allows fewer. */
async function sendSome(account: NetworkAccount, batch: Batch, warning: string | undefined): Promise<number> {
  const { network, address } = account;
  const { deposit } = batch;
  const first = required(batch.shares[0], "keyshare").nonce;
  const nonceAt = async (blockTag: number | "latest"): Promise<number> =>
    Number(await network.contract.getRegistrationNonce(address, { blockTag }));

  const { sent, receipt } = await account.sendSome(batch.shares, (shares) => ({
    purpose: `register ${shares.length === 1 ? "1 validator" : `${shares.length} validators`} with ${tokens(deposit)}`,
    call: { to: network.deployment.network, data: encodeBatch(network, { ...batch, shares }) },
    pays: deposit,
    warning,
    lastCheck: async () => {
      if ((await nonceAt("latest")) !== first)
        throw new UserError("another registration by this account has taken the next nonce");
    },
  }));
  const { blockNumber } = receipt;
  if ((await nonceAt(blockNumber)) !== first + sent.length) {
    throw new UserError(
      `another registration by this account was mined at the same time, so nodes may ignore those of block ${blockNumber}; ` +
        "run this again to see which, remove them, and split their keys afresh",
    );
  }
  return sent.length;
}

/** If it stops part of the way, the same call finishes the work. */
export async function registerValidators(
  account: NetworkAccount,
  file: KeysharesFile,
  funding: Funding,
): Promise<RegistrationPlan["summary"]> {
  const { batches, warning, summary } = await planRegistration(account.network, file, funding, account.address);
  await account.requireTokens(summary.deposit);
  let count = 0;
  try {
    for (const batch of batches) {
      for (let rest = batch; rest.shares.length > 0;) {
        const sent = await sendSome(account, rest, count === 0 ? warning : undefined);
        count += sent;
        rest = { ...rest, shares: rest.shares.slice(sent), deposit: 0n };
      }
    }
  } catch (error) {
    if (count === 0) throw error;
    const progress = `${count} of ${summary.validators.length} validators are registered; the same command carries on from there`;
    throw new UserError(`${errorMessage(error)}\n${progress}`, { cause: error });
  }
  return summary;
}
