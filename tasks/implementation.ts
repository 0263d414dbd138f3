import { dataSlice, getAddress } from "ethers";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";

/** ERC-1967. */
const IMPLEMENTATION_SLOT = "0x360894a13ba1a3210667c828492db98dca3e2076cc3735a920a3ca505d382bbc";

/** The code that the proxy points at. */
export async function implementationOf({ provider, deployment }: NetworkContracts): Promise<string> {
  return getAddress(dataSlice(await provider.getStorage(deployment.network, IMPLEMENTATION_SLOT), 12));
}
