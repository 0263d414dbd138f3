import { concat, toUtf8Bytes, type ContractDeployTransaction } from "ethers";

const MARK = toUtf8Bytes("braid.parts:");

/** A creation with `address` after its arguments, as `contracts/common/Appended.sol` reads it. */
export async function appended(
  creation: Promise<ContractDeployTransaction>,
  address: string,
): Promise<ContractDeployTransaction> {
  return { data: concat([(await creation).data, MARK, address]) };
}
