// The beacon chain's signing domains, for the few messages that are signed without a beacon client at hand.
import { ByteVectorType, ContainerType } from "@chainsafe/ssz";
import { concatBytes } from "../common/bytes.js";
import { Bytes32 } from "../protocol/ssz.js";

const DOMAINS = {
  deposit: Uint8Array.of(3, 0, 0, 0),
  exit: Uint8Array.of(4, 0, 0, 0),
  builder: Uint8Array.of(0, 0, 0, 1),
};

const ForkData = new ContainerType({ version: new ByteVectorType(4), genesisValidatorsRoot: Bytes32 });
const SigningData = new ContainerType({ objectRoot: Bytes32, domain: Bytes32 });

/** Deposits and builder registrations are valid before a chain has a genesis, so theirs has no validators root. */
export function signingRoot(
  objectRoot: Uint8Array,
  type: keyof typeof DOMAINS,
  version: Uint8Array,
  genesisValidatorsRoot: Uint8Array = new Uint8Array(32),
): Uint8Array {
  const fork = ForkData.hashTreeRoot({ version, genesisValidatorsRoot });
  return SigningData.hashTreeRoot({ objectRoot, domain: concatBytes([DOMAINS[type], fork.subarray(0, 28)]) });
}
