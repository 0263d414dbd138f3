import { z } from "zod";
import { UserError } from "../relayer/core/common/errors.js";
import { address, integer, listOf, text } from "../relayer/core/common/fields.js";
import { decodeWith } from "../relayer/io/chain/execution/revert.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { validate } from "../relayer/io/files/validate.js";
import type { OracleMember } from "../relayer/services/oracle/contract.js";
import {
  QuorumOracle__factory,
  RewardsDistributor__factory,
  type QuorumOracle,
  type RewardsDistributor,
} from "../typechain/index.js";

export const decodeRevert = decodeWith(
  QuorumOracle__factory.createInterface(),
  RewardsDistributor__factory.createInterface(),
);

export function oracleContracts({ deployment, provider }: NetworkContracts): {
  oracle: QuorumOracle;
  distributor: RewardsDistributor;
} {
  if (!deployment.oracle || !deployment.distributor)
    throw new UserError("the deployment has no oracle; run `hardhat oracle deploy`");
  return {
    oracle: QuorumOracle__factory.connect(deployment.oracle, provider),
    distributor: RewardsDistributor__factory.connect(deployment.distributor, provider),
  };
}

const member = text
  .transform((typed) => typed.split(":"))
  .pipe(z.tuple([z.string().pipe(integer(1) as z.ZodType<number, string>), address], "must be operator-id:address"))
  .transform(([operatorId, signer]) => ({ operatorId, signer }));

/** Ascending. A member agrees under its operator's key, so one that is no operator could never vote. */
export async function readMembers({ contract }: NetworkContracts, typed: unknown): Promise<OracleMember[]> {
  const members = validate("members", listOf(member), typed).sort((a, b) => a.operatorId - b.operatorId);
  for (const { operatorId } of members) {
    if (!(await contract.getOperatorById(operatorId)).active)
      throw new UserError(`members: there is no operator ${operatorId}`);
  }
  return members;
}

export function membersInWords(
  members: readonly { operatorId: number | bigint; signer: string }[],
  quorum: number | bigint,
): string {
  return `${String(quorum)} of ${members.map(({ operatorId, signer }) => `${String(operatorId)}:${signer}`).join(", ")}`;
}
