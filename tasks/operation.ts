import { hexlify, randomBytes, ZeroHash } from "ethers";
import { z } from "zod";
import { toHex } from "../relayer/core/common/bytes.js";
import { UserError } from "../relayer/core/common/errors.js";
import { address, bigInteger, hexBytes, integer } from "../relayer/core/common/fields.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { readJson } from "../relayer/io/files/json.js";
import { BraidTimelock__factory, type BraidTimelock } from "../typechain/index.js";

export interface Call {
  to: string;
  data: string;
}

const hex = (length?: number): z.ZodType<string, string> => hexBytes(length).transform((bytes) => toHex(bytes));

const schema = z.object({
  version: z.literal(1, "must be 1, the only version of an operation that this release reads"),
  chainId: integer(1),
  timelock: address,
  description: z.string(),
  id: hex(32),
  calls: z.array(z.object({ to: address, data: hex() })).min(1, "is empty"),
  salt: hex(32),
  /** In seconds. */
  delay: bigInteger,
});

export type Operation = z.output<typeof schema>;

const abi = BraidTimelock__factory.createInterface();

export function timelockOf({ deployment, provider }: NetworkContracts): BraidTimelock {
  return BraidTimelock__factory.connect(deployment.timelock, provider);
}

function batchOf({ calls, salt }: Pick<Operation, "calls" | "salt">): [string[], number[], string[], string, string] {
  return [calls.map(({ to }) => to), calls.map(() => 0), calls.map(({ data }) => data), ZeroHash, salt];
}

/** The salt is random, so that the same change can be made again later. */
export async function createOperation(
  network: NetworkContracts,
  description: string,
  calls: Call[],
): Promise<Operation> {
  const { chainId, timelock } = network.deployment;
  const salt = hexlify(randomBytes(32));
  const id = await timelockOf(network).hashOperationBatch(...batchOf({ calls, salt }));
  return {
    version: 1,
    chainId,
    timelock,
    description,
    id,
    calls,
    salt,
    delay: await timelockOf(network).getMinDelay(),
  };
}

export function scheduleCall(operation: Operation): Call {
  return {
    to: operation.timelock,
    data: abi.encodeFunctionData("scheduleBatch", [...batchOf(operation), operation.delay]),
  };
}

export function executeCall(operation: Operation): Call {
  return { to: operation.timelock, data: abi.encodeFunctionData("executeBatch", batchOf(operation)) };
}

export async function readOperation(file: string, network: NetworkContracts): Promise<Operation> {
  const operation = readJson(file, schema, 2 ** 20);
  for (const field of ["chainId", "timelock"] as const) {
    const [given, expected] = [operation[field], network.deployment[field]];
    if (given !== expected) throw new UserError(`${file}: ${field}: is ${given}, and the deployment's is ${expected}`);
  }
  if ((await timelockOf(network).hashOperationBatch(...batchOf(operation))) !== operation.id) {
    throw new UserError(`${file}: id: is not the hash of these calls and this salt, so the file has been changed`);
  }
  return operation;
}
