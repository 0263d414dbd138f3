import { toHex } from "../../relayer/core/common/bytes.js";
import { UserError } from "../../relayer/core/common/errors.js";
import { hexBytes } from "../../relayer/core/common/fields.js";
import { action } from "../context.js";
import { readOperation, timelockOf } from "../operation.js";

/** It takes an id too, since whoever scheduled a hostile operation will not hand over its file. */
export default action(async (context) => {
  const [network, given] = [await context.network(), String(context.flags.file)];
  const typed = hexBytes(32).safeParse(given);
  const id = typed.success ? toHex(typed.data) : (await readOperation(given, network)).id;
  const [timelock, sender] = [timelockOf(network), await context.sender(network.provider)];
  if (!(await timelock.isOperationPending(id))) throw new UserError(`operation ${id} is not waiting to be executed`);
  if (!(await timelock.hasRole(await timelock.CANCELLER_ROLE(), sender.address)))
    throw new UserError(`${sender.address} may not cancel the timelock's operations`);
  const { hash } = await sender.send(await timelock.cancel.populateTransaction(id));
  return { result: { operation: id, transactions: [hash] }, words: `Cancelled operation ${id} in ${hash}.` };
});
