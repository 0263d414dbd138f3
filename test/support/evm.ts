import { id, toQuantity, Wallet } from "ethers";
import { systemClock } from "../../relayer/core/common/clock.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { ExecutionProvider } from "../../relayer/io/chain/execution/provider.js";

export const CHAIN_ID = 31337;
export const silent = createLogger("silent");

export function connect(urls: string[], options = {}) {
  return new ExecutionProvider({ urls, chainId: CHAIN_ID, clock: systemClock, log: silent, ...options });
}

/** An empty Hardhat EVM, served over loopback JSON-RPC. It mines a block for each transaction. */
export async function startEvm(override = {}) {
  const { network } = await import("hardhat");
  const settings = { chainId: CHAIN_ID, throwOnTransactionFailures: false, ...override };
  const server = await network.createServer({ override: settings }, "127.0.0.1", 0);
  const url = `http://127.0.0.1:${(await server.listen()).port}`;
  const provider = connect([url], { timeoutMs: 120_000 });
  return {
    url,
    provider,
    /** A funded account. The same name gives the same account. */
    async account(name: string) {
      const wallet = new Wallet(id(name), provider);
      await provider.send("hardhat_setBalance", [wallet.address, toQuantity(10n ** 22n)]);
      return wallet;
    },
    /** Blocks in the middle of a long run are placeholders whose hashes do not link up. */
    mine: (blocks = 1) => provider.send("hardhat_mine", [toQuantity(blocks)]),
    automine: (on: boolean) => provider.send("evm_setAutomine", [on]),
    /** Gives the function that takes the chain back to this block. It can be called again and again. */
    async mark() {
      let snapshot = await provider.send("evm_snapshot", []);
      return async () => {
        if (!(await provider.send("evm_revert", [snapshot]))) throw new Error("an earlier mark has undone this one");
        snapshot = await provider.send("evm_snapshot", []);
      };
    },
    async stop() {
      provider.destroy();
      await server.close();
    },
  };
}
