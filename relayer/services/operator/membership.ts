import { encodeOnChainKey, type OperatorPublicKey } from "../../core/keys/operator-key.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { operatorStatus } from "../../io/chain/network/operator.js";
import { tokensReceived } from "../../io/chain/network/token.js";
import { yearly } from "../../io/chain/network/units.js";
import { ZERO_FEE_WARNING } from "./fees.js";

export interface NewOperator {
  key: OperatorPublicKey;
  /** Token wei for each validator and block. */
  fee: bigint;
  isPrivate?: boolean;
}

/** Gives the new operator's id. */
export async function registerOperator(
  account: NetworkAccount,
  { key, fee, isPrivate = false }: NewOperator,
): Promise<number> {
  const { contract } = account.network;
  const field = encodeOnChainKey(key.toString());
  const [holder, maximum] = await Promise.all([contract.getOperatorIdByKey(field), contract.getMaximumOperatorFee()]);
  const { blockNumber } = await account.send({
    purpose: `register an operator at ${yearly(fee)}`,
    call: await contract.registerOperator.populateTransaction(field, fee, isPrivate),
    warning: fee === 0n ? ZERO_FEE_WARNING : undefined,
    hints: { OperatorAlreadyExists: `it is that of operator ${holder}`, FeeTooHigh: `that is ${yearly(maximum)}` },
  });
  return Number(await contract.getOperatorIdByKey(field, { blockTag: blockNumber }));
}

/** Gives the earnings that the removal paid out. */
export async function removeOperator(account: NetworkAccount, id: number): Promise<bigint> {
  const { contract, deployment } = account.network;
  const { validators } = await operatorStatus(account.network, id);
  const receipt = await account.send({
    purpose: `remove operator ${id}`,
    call: await contract.removeOperator.populateTransaction(id),
    warning: `Removing operator ${id} is final, and its key can never be registered again. Validators that lose it: ${validators}.`,
  });
  return tokensReceived(receipt, deployment.token, account.address);
}
