import { chunks } from "../../core/common/chunks.js";
import type { NetworkAccount } from "../../io/chain/network/account.js";
import { MOST_ITEMS } from "../../io/chain/network/batches.js";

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
  const { contract } = account.network;
  const method = change === "add" ? contract.setOperatorsWhitelists : contract.removeOperatorsWhitelists;
  for (const batch of chunks([...new Set(addresses)], MOST_ITEMS)) {
    const call = await method.populateTransaction([id], batch);
    await account.send({ purpose: `change the whitelist of operator ${id}`, call });
  }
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
