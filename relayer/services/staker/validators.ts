import { errorMessage, UserError } from "../../core/common/errors.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { inBatches } from "../../io/chain/network/batches.js";
import { locateValidators, type ClusterName } from "./lookup.js";
import { clusterStatus, lostQuorum } from "./status.js";

export interface ValidatorSelection {
  /** Lower-case hex with `0x`. */
  publicKeys: readonly string[];
  /** Their cluster, if known. It saves a search through the logs. */
  operatorIds?: number[];
  /** Passes over keys that the account has not registered, where otherwise nothing would be sent. */
  skipMissing?: boolean;
}

export interface Handled {
  validators: string[];
  skipped: string[];
}

interface Action {
  verb: string;
  warning: string;
  encode: (publicKeys: string[], operatorIds: number[]) => string;
  check?: (cluster: ClusterName) => Promise<void>;
}

async function apply(
  account: NetworkAccount,
  selection: ValidatorSelection,
  { verb, warning, encode, check }: Action,
): Promise<Handled> {
  const { network, address } = account;
  const keys = [...new Set(selection.publicKeys)];
  const { groups, missing } = await locateValidators(network, address, keys, selection.operatorIds);
  if (missing.length > 0 && selection.skipMissing !== true) {
    const where = selection.operatorIds ? ` with operators ${selection.operatorIds.join(", ")}` : "";
    const more = missing.length > 1 ? ` and ${missing.length - 1} more` : "";
    throw new UserError(
      `${address} has not registered ${missing[0]}${more}${where}; --skip-missing goes on with the rest`,
    );
  }
  for (const group of groups) await check?.(group);

  const total = keys.length - missing.length;
  const validators: string[] = [];
  try {
    for (const { publicKeys, operatorIds } of groups) {
      const dataOf = (batch: string[]): string => encode(batch, operatorIds);
      await inBatches(publicKeys, dataOf, async (offered) => {
        const { sent } = await account.sendSome(offered, (batch) => ({
          purpose: `${verb} ${batch.length} of ${total} validators`,
          call: { to: network.deployment.network, data: dataOf(batch) },
          warning: validators.length === 0 ? `Validators to ${verb}: ${total}. ${warning}` : undefined,
        }));
        validators.push(...sent);
        return sent.length;
      });
    }
  } catch (error) {
    if (validators.length === 0) throw error;
    const progress = `${validators.length} of ${total} validators are done; run it again with --skip-missing`;
    throw new UserError(`${errorMessage(error)}\n${progress}`, { cause: error });
  }
  return { validators, skipped: missing };
}

/** Asks the operators to sign voluntary exits. The contract would take a request that nobody can act on; this does not. */
export function exitValidators(account: NetworkAccount, selection: ValidatorSelection): Promise<Handled> {
  const { network } = account;
  return apply(account, selection, {
    verb: "exit",
    warning: "An exit from the beacon chain cannot be undone.",
    encode: (keys, ids) => network.contract.interface.encodeFunctionData("bulkExitValidator", [keys, ids]),
    check: async (cluster) => {
      const status = await clusterStatus(network, cluster);
      const trouble = status.state === "liquidated" ? "it is liquidated; reactivate it first" : lostQuorum(status);
      if (trouble === undefined) return;
      throw new UserError(
        `the cluster with operators ${cluster.operatorIds.join(", ")} cannot sign an exit: ${trouble}`,
      );
    },
  });
}

export function removeValidators(account: NetworkAccount, selection: ValidatorSelection): Promise<Handled> {
  return apply(account, selection, {
    verb: "remove",
    warning: "Removal is not an exit: any that is still active goes offline and is penalised until it runs elsewhere.",
    encode: (keys, ids) => account.network.contract.interface.encodeFunctionData("removeValidators", [keys, ids]),
  });
}

/** Where the execution rewards of all the account's validators go. */
export async function setFeeRecipient(account: NetworkAccount, recipient: string): Promise<void> {
  if (BigInt(recipient) === 0n) throw new UserError("the zero address as fee recipient would burn every block reward");
  await account.send({
    purpose: `send block rewards to ${recipient}`,
    call: await account.network.contract.setFeeRecipientAddress.populateTransaction(recipient),
  });
}
