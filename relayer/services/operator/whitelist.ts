import type { NetworkAccount } from "../../io/chain/network/account.js";
import { inBatches } from "../../io/chain/network/batches.js";

export async function setPrivate(account: NetworkAccount, id: number, isPrivate: boolean): Promise<void> {
  const { contract } = account.network;
  const method = isPrivate ? contract.setOperatorsPrivateUnchecked : contract.setOperatorsPublicUnchecked;
  await account.send({
    purpose: `make operator ${id} ${isPrivate ? "private" : "public"}`,
    call: await method.populateTransaction([id]),
  });
}

/** Repeating a change does no harm, so an interrupted run is finished by running it again. */
export async function changeWhitelist(
  account: NetworkAccount,
  id: number,
  change: "add" | "remove",
  addresses: readonly string[],
): Promise<void> {
  const { contract, deployment } = account.network;
  const abi = contract.interface;
  const dataOf = (batch: string[]): string =>
    change === "add"
      ? abi.encodeFunctionData("setOperatorsWhitelists", [[id], batch])
      : abi.encodeFunctionData("removeOperatorsWhitelists", [[id], batch]);
  await inBatches([...new Set(addresses)], dataOf, async (offered) => {
    const { sent } = await account.sendSome(offered, (batch) => ({
      purpose: `change the whitelist of operator ${id}`,
      call: { to: deployment.network, data: dataOf(batch) },
    }));
    return sent.length;
  });
}

/** Without an address, it clears the operator's whitelisting contract. */
export async function setWhitelistingContract(account: NetworkAccount, id: number, address?: string): Promise<void> {
  const { contract } = account.network;
  await account.send({
    purpose: `${address === undefined ? "clear" : "set"} the whitelisting contract of operator ${id}`,
    call: await (address === undefined
      ? contract.removeOperatorsWhitelistingContract.populateTransaction([id])
      : contract.setOperatorsWhitelistingContract.populateTransaction([id], address)),
  });
}
