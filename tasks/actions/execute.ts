import { UserError } from "../../relayer/core/common/errors.js";
import { isoTime } from "../../relayer/io/chain/network/units.js";
import { action } from "../context.js";
import { executeCall, readOperation, timelockOf } from "../operation.js";
import { review } from "../review.js";

export default action(async (context) => {
  const network = await context.network();
  const operation = await readOperation(String(context.flags.file), network);
  const [timelock, { id }] = [timelockOf(network), operation];
  if (await timelock.isOperationDone(id)) throw new UserError(`operation ${id} has been executed already`);
  if (!(await timelock.isOperation(id))) throw new UserError(`operation ${id} is not scheduled, or was cancelled`);
  if (!(await timelock.isOperationReady(id))) {
    throw new UserError(`operation ${id} must wait until ${isoTime(await timelock.getTimestamp(id))}`);
  }
  const calls = await review(context, network, operation);
  const { hash } = await (await context.sender(network.provider)).send(executeCall(operation));
  return { result: { operation: id, calls, transactions: [hash] }, words: `Executed operation ${id} in ${hash}.` };
});
