import { loadNativeEvm } from "./native-evm.js";
import { LOOPBACK } from "./ports.js";

/** Hardhat would hold Amsterdam's state gas to the cap of EIP-7825 too, so the cap is lifted and only the block limits it. */
export const HARDFORKS = {
  osaka: { hardfork: "osaka", blockGasLimit: 60_000_000 },
  amsterdam: { hardfork: "amsterdam", blockGasLimit: 60_000_000, transactionGasCap: false },
} as const;

export interface EvmOptions {
  port: number;
  chainId: number;
  blockMs: number;
  hardfork?: keyof typeof HARDFORKS;
}

/** Hardhat's EVM, with a block for each transaction and one every `blockMs` besides. */
export async function serveEvm({
  port,
  chainId,
  blockMs,
  hardfork = "osaka",
}: EvmOptions): Promise<{ url: string; close(): Promise<void> }> {
  loadNativeEvm();
  const { createHardhatRuntimeEnvironment } = await import("hardhat/hre");
  const { network } = await createHardhatRuntimeEnvironment({}, {}, import.meta.dirname);
  const override = {
    ...HARDFORKS[hardfork],
    chainId,
    mining: { auto: true, interval: blockMs },
    // Otherwise each transaction of a burst pushes the chain's time a second past the beacon chain's.
    allowBlocksWithSameTimestamp: true,
    throwOnTransactionFailures: false,
  };
  const server = await network.createServer({ override }, LOOPBACK, port);
  const listening = await server.listen();
  return { url: `http://${LOOPBACK}:${listening.port}`, close: () => server.close() };
}
