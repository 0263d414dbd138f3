import { ByteVectorType, ContainerType, UintBigintType } from "@chainsafe/ssz";
import { concatBytes } from "../common/bytes.js";

const DOMAIN_DEPOSIT = Uint8Array.of(3, 0, 0, 0);
const Bytes32 = new ByteVectorType(32);

const DepositMessage = new ContainerType({
  publicKey: new ByteVectorType(48),
  withdrawalCredentials: Bytes32,
  amountGwei: new UintBigintType(8),
});
const ForkData = new ContainerType({ version: new ByteVectorType(4), genesisValidatorsRoot: Bytes32 });
const SigningData = new ContainerType({ objectRoot: Bytes32, domain: Bytes32 });

export interface Deposit {
  publicKey: Uint8Array;
  withdrawalCredentials: Uint8Array;
  amountGwei: bigint;
}

/** Deposits are made before a chain has a genesis, so their domain has no validators root. */
export function depositSigningRoot(deposit: Deposit, genesisForkVersion: Uint8Array): Uint8Array {
  const fork = ForkData.hashTreeRoot({ version: genesisForkVersion, genesisValidatorsRoot: new Uint8Array(32) });
  const domain = concatBytes([DOMAIN_DEPOSIT, fork.subarray(0, 28)]);
  return SigningData.hashTreeRoot({ objectRoot: DepositMessage.hashTreeRoot(deposit), domain });
}
