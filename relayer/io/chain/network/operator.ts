import { ZeroAddress } from "ethers";
import { UserError } from "../../../core/common/errors.js";
import type { NetworkContracts } from "./network.js";
import { isoTime, tokens, yearly } from "./units.js";

/** Amounts are token wei, and fees are for each validator and block. */
export interface OperatorStatus {
  id: number;
  owner: string;
  removed: boolean;
  fee: bigint;
  /** With the first and last moment at which it can be executed. */
  declaredFee: { fee: bigint; from: string; until: string } | null;
  validators: number;
  isPrivate: boolean;
  whitelistingContract: string | null;
  earnings: bigint;
  /** Earnings that were withdrawn and then taken back, because a cluster had not paid them. */
  debt: bigint;
}

export async function operatorStatus({ contract }: NetworkContracts, id: number): Promise<OperatorStatus> {
  const [operator, declared, earnings, debt] = await Promise.all([
    contract.getOperatorById(id),
    contract.getOperatorDeclaredFee(id),
    contract.getOperatorEarnings(id),
    contract.getOperatorDebt(id),
  ]);
  if (operator.owner === ZeroAddress) throw new UserError(`there is no operator ${id} on this network`);
  return {
    id,
    owner: operator.owner,
    removed: !operator.active,
    fee: operator.fee,
    declaredFee: declared.isFeeDeclared
      ? { fee: declared.fee, from: isoTime(declared.approvalBeginTime), until: isoTime(declared.approvalEndTime) }
      : null,
    validators: Number(operator.validatorCount),
    isPrivate: operator.isPrivate,
    whitelistingContract: operator.whitelistingContract === ZeroAddress ? null : operator.whitelistingContract,
    earnings,
    debt,
  };
}

export function describeEarnings({ earnings, debt }: Pick<OperatorStatus, "earnings" | "debt">): string {
  return debt > 0n ? `none until a debt of ${tokens(debt)} is earned off` : tokens(earnings);
}

export function describeOperator(status: OperatorStatus): string[] {
  const { id, owner, fee, declaredFee, validators, whitelistingContract } = status;
  if (status.removed) return [`Operator ${id} of ${owner}: removed`];
  return [
    `Operator ${id} of ${owner}: ${status.isPrivate ? "private" : "public"}`,
    `  Validators    ${validators}`,
    `  Fee           ${yearly(fee)} for each`,
    declaredFee &&
      `  Declared fee  ${yearly(declaredFee.fee)}; execute it from ${declaredFee.from} to ${declaredFee.until}`,
    whitelistingContract && `  Whitelisting  by contract ${whitelistingContract}`,
    `  Earnings      ${describeEarnings(status)}`,
  ].filter((line) => line !== null);
}

/** Whether `address` may register validators with the operator now. */
export async function accepts(network: NetworkContracts, id: number, address: string): Promise<boolean> {
  const { removed, isPrivate, whitelistingContract } = await operatorStatus(network, id);
  if (removed) return false;
  if (!isPrivate || address === whitelistingContract) return true;
  return (await network.contract.getWhitelistedOperators([id], address)).length > 0;
}
