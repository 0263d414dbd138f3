import { Interface, isError, recoverAddress, type Provider } from "ethers";
import type { SignatureCheck } from "../../../core/keys/signature-check.js";

const erc1271 = new Interface(["function isValidSignature(bytes32, bytes) view returns (bytes4)"]);
const ACCEPTED = "0x1626ba7e".padEnd(66, "0");
const GAS_LIMIT = 1_000_000;

function recovers(address: string, digest: string, signature: string): boolean {
  try {
    return recoverAddress(digest, signature).toLowerCase() === address.toLowerCase();
  } catch {
    return false;
  }
}

/** By recovery, and then by ERC-1271 if there is a provider: a contract such as a Safe has no key of its own. */
export function accountSignatures(provider?: Provider): SignatureCheck {
  return async (address, digest, signature) => {
    if (recovers(address, digest, signature)) return true;
    if (!provider || signature === "" || (await provider.getCode(address)) === "0x") return false;
    const data = erc1271.encodeFunctionData("isValidSignature", [digest, signature]);
    try {
      return (await provider.call({ to: address, data, gasLimit: GAS_LIMIT })) === ACCEPTED;
    } catch (error) {
      if (isError(error, "CALL_EXCEPTION")) return false;
      throw error;
    }
  };
}
