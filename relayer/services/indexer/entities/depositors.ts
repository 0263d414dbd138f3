import { z } from "zod";
import { DevDepositContract__factory } from "../../../../typechain/index.js";
import { required } from "../../../core/common/errors.js";
import { LogReader } from "../../../io/chain/execution/log-reader.js";
import type { ExecutionProvider } from "../../../io/chain/execution/provider.js";
import { requestEach } from "../../../io/chain/requests.js";
import type { Warehouse } from "../store/warehouse.js";

const CURSOR = "next deposit block";
/** Two epochs, after which a block is normally final. */
const FOLLOW_DISTANCE = 64;
const abi = DevDepositContract__factory.createInterface();
const event = abi.getEvent("DepositEvent");

/** Records who sent each deposit's transaction, which the beacon chain does not know. It carries on where it stopped. */
export async function syncDepositors(
  warehouse: Warehouse,
  provider: ExecutionProvider,
  depositContract: string,
  signal: AbortSignal,
  followDistance = FOLLOW_DISTANCE,
): Promise<void> {
  const reader = new LogReader({ address: depositContract, topics: [[event.topicHash]] });
  const last = (await provider.getBlockNumber()) - followDistance;
  await provider.onOneEndpoint(async (rpc) => {
    for await (const { to, logs } of reader.ranges(rpc, Number((await warehouse.note(CURSOR)) ?? 0), last)) {
      const byTransaction = [
        ...Map.groupBy(logs, ({ transactionHash }) => required(transactionHash, "transaction hash")),
      ];
      const rows = await requestEach(byTransaction, async ([hash, own]) => {
        const { from } = await rpc("eth_getTransactionByHash", [hash], z.object({ from: z.string().toLowerCase() }));
        return own.map(({ data, topics, blockNumber, logIndex }) => [
          String(abi.decodeEventLog(event, data, topics)[0]),
          blockNumber,
          logIndex,
          from,
        ]);
      });
      await warehouse.insert("depositors", rows.flat());
      if (rows.length > 0 || to === last) await warehouse.setNote(CURSOR, String(to + 1));
    }
  }, signal);
}
