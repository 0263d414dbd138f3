// Browser wallets, found by EIP-6963.
import { useEffect, useState } from "preact/hooks";
import type { Steps } from "../types.js";

export interface Wallet {
  info: { uuid: string; name: string };
  provider: {
    request(call: { method: string; params?: unknown[] }): Promise<unknown>;
    on?(event: "accountsChanged", listener: (accounts: string[]) => void): void;
  };
}

export interface WalletConnection {
  wallet: Wallet;
  account: string;
}

const RECEIPT_POLL_MS = 1000;

export function useWallets(): Wallet[] {
  const [wallets, setWallets] = useState<Wallet[]>([]);
  useEffect(() => {
    const add = (event: Event): void => {
      const wallet = (event as CustomEvent<Wallet>).detail;
      setWallets((known) => (known.some(({ info }) => info.uuid === wallet.info.uuid) ? known : [...known, wallet]));
    };
    addEventListener("eip6963:announceProvider", add);
    dispatchEvent(new Event("eip6963:requestProvider"));
    return () => removeEventListener("eip6963:announceProvider", add);
  }, []);
  return wallets;
}

/** `onChange` is called now, and whenever the user picks another account. */
export async function connect(
  wallet: Wallet,
  onChange: (connection: WalletConnection | undefined) => void,
): Promise<void> {
  const take = ([account]: string[]): void => onChange(account === undefined ? undefined : { wallet, account });
  take((await wallet.provider.request({ method: "eth_requestAccounts" })) as string[]);
  wallet.provider.on?.("accountsChanged", take);
}

/** Each step waits until the one before is mined. The same address on another chain is another contract, or none. */
export async function send(
  { wallet: { provider }, account: from }: WalletConnection,
  { chainId, steps }: Steps,
  say: (news: string) => void,
): Promise<void> {
  const wanted = `0x${chainId.toString(16)}`;
  const isOnChain = async (): Promise<boolean> => Number(await provider.request({ method: "eth_chainId" })) === chainId;
  for (const { purpose, ...call } of steps) {
    if (!(await isOnChain()))
      await provider
        .request({ method: "wallet_switchEthereumChain", params: [{ chainId: wanted }] })
        .catch(() => undefined);
    if (!(await isOnChain())) throw new Error(`switch your wallet to chain ${chainId}`);
    say(`${purpose}: confirm it in your wallet.`);
    const hash = await provider.request({
      method: "eth_sendTransaction",
      params: [{ ...call, from, chainId: wanted }],
    });
    say(`${purpose}: waiting for ${String(hash)}. If you replace it in your wallet, reload this page.`);
    let receipt: { status: string } | null;
    while (
      !(receipt = (await provider.request({ method: "eth_getTransactionReceipt", params: [hash] })) as typeof receipt)
    ) {
      await new Promise((resolve) => setTimeout(resolve, RECEIPT_POLL_MS));
    }
    if (Number(receipt.status) !== 1) throw new Error(`transaction ${String(hash)} failed`);
  }
}
