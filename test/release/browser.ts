import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).flatMap((it) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(it, name)),
  );
  const executablePath = process.env.CHROMIUM ?? onPath.find((it) => existsSync(it));
  if (!executablePath) throw new Error("install Chromium, or set CHROMIUM to its path");
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
}

/** Announces a wallet by EIP-6963. The development EVM signs for its account. Change `wallet` to have it misbehave. */
export async function addWallet(page, provider, account) {
  const wallet = { chainId: undefined, refuses: false, sent: 0 };
  await page.exposeFunction("askWallet", ({ method, params = [] }) => {
    if (method === "eth_requestAccounts") return [account.toLowerCase()];
    if (method === "eth_chainId" && wallet.chainId) return wallet.chainId;
    if (method === "eth_sendTransaction" && wallet.refuses) throw new Error("User rejected the request");
    if (method === "eth_sendTransaction") wallet.sent++;
    return provider.send(method, params);
  });
  await page.addInitScript(`addEventListener("eip6963:requestProvider", () => {
    const detail = { info: { uuid: "1", name: "Test <b>wallet</b>" }, provider: { request: (call) => askWallet(call) } };
    dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  })`);
  return wallet;
}
