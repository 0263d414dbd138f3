import { toBeHex } from "ethers";
import { fromHex } from "../../core/common/bytes.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { decodeOnChainKey, OperatorPublicKey } from "../../core/keys/operator-key.js";
import type { ShareHolder } from "../../core/keys/shares.js";
import { readHeader } from "../../io/chain/execution/header.js";
import { LogReader } from "../../io/chain/execution/log-reader.js";
import type { NetworkContracts } from "../../io/chain/network/network.js";
import { decodeEvent } from "../../io/registry/events.js";

const LONGEST_SPAN = 100_000;

/** The contract keeps only a hash of each key, so the keys come from its events and are checked against it. */
export async function lookUpOperators(
  { contract, deployment, provider }: NetworkContracts,
  ids: readonly number[],
): Promise<ShareHolder[]> {
  const last = await contract.getLastOperatorId();
  const unknown = ids.find((id) => id > last);
  if (unknown !== undefined) throw new UserError(`there is no operator ${unknown}; the highest id is ${String(last)}`);

  const topics = [[contract.interface.getEvent("OperatorAdded").topicHash], ids.map((id) => toBeHex(id, 32))];
  const reader = new LogReader({ address: deployment.network, topics }, { longestSpan: LONGEST_SPAN });
  const fields = await provider.onOneEndpoint(async (rpc) => {
    const found = new Map<number, string>();
    const head = await readHeader(rpc, "latest");
    for await (const { logs } of reader.ranges(rpc, deployment.firstBlock, head.number)) {
      for (const { name, args } of logs.map((log) => decodeEvent({ ...log, data: fromHex(log.data) }))) {
        if (name === "OperatorAdded") found.set(Number(args.operatorId), args.publicKey);
      }
      if (ids.every((id) => found.has(id))) return found;
    }
    throw new Error("lacks the logs of some operators' registrations");
  });

  const holders: ShareHolder[] = [];
  for (const [id, field] of fields) {
    if ((await contract.getOperatorIdByKey(field)) !== BigInt(id))
      throw new UserError(`the execution node gave a wrong key for operator ${id}`);
    try {
      holders.push({ id, key: OperatorPublicKey.fromString(decodeOnChainKey(field)) });
    } catch (error) {
      throw new UserError(
        `operator ${id} registered a malformed key (${errorMessage(error)}). Choose another operator.`,
      );
    }
  }
  return holders;
}
