import { UserError } from "../../relayer/core/common/errors.js";
import { isoTime } from "../../relayer/io/chain/network/units.js";
import { action } from "../context.js";
import { readOperation, scheduleCall, timelockOf } from "../operation.js";
import { review } from "../review.js";

export default action(async (context) => {
  const network = await context.network();
  const operation = await readOperation(String(context.flags.file), network);
  const [timelock, sender] = [timelockOf(network), await context.sender(network.provider)];
  if (await timelock.isOperation(operation.id)) throw new UserError(`operation ${operation.id} was scheduled before`);
  if (!(await timelock.hasRole(await timelock.PROPOSER_ROLE(), sender.address))) {
    throw new UserError(`${sender.address} is not a proposer of the timelock`);
  }
  const calls = await review(context, network, operation);
  const { hash } = await sender.send(scheduleCall(operation));
  const readyAt = isoTime(await timelock.getTimestamp(operation.id));
  return {
    result: { operation: operation.id, readyAt, calls, transactions: [hash] },
    words: `Scheduled operation ${operation.id} in ${hash}. It can be executed from ${readyAt}.`,
  };
});
