import { toQuantity } from "ethers";
import { z } from "zod";
import { bigQuantity, hash32, quantity, RpcError, type Rpc } from "./rpc.js";

const headerSchema = z.object({
  number: quantity,
  hash: hash32,
  parentHash: hash32,
  timestamp: quantity,
  baseFeePerGas: bigQuantity.default(0n),
  gasUsed: bigQuantity,
  gasLimit: bigQuantity,
});

export type BlockHeader = z.output<typeof headerSchema>;

const NOT_FOUND = -32001;

export async function readHeader(rpc: Rpc, block: number | "latest"): Promise<BlockHeader> {
  const method = "eth_getBlockByNumber";
  const header = await rpc(method, [block === "latest" ? block : toQuantity(block), false], headerSchema.nullable());
  if (header === null) throw new RpcError(method, NOT_FOUND, `does not have block ${block}`);
  if (block !== "latest" && header.number !== block) throw new Error(`gave block ${header.number} for ${block}`);
  return header;
}
