import { loadNativeEvm } from "./native-evm.js";
import { LOOPBACK } from "./ports.js";

export interface EvmOptions {
  port: number;
  chainId: number;
  blockMs: number;
}

/** Hardhat's EVM, with a block for each transaction and one every `blockMs` besides. */
export async function serveEvm({
  port,
  chainId,
  blockMs,
}: EvmOptions): Promise<{ url: string; close(): Promise<void> }> {
  loadNativeEvm();
  const { createHardhatRuntimeEnvironment } = await import("hardhat/hre");
  const { network } = await createHardhatRuntimeEnvironment({}, {}, import.meta.dirname);
  const override = {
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
