import { ZeroAddress } from "ethers";
import { UserError } from "../../relayer/core/common/errors.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";

export default action(async (context) => {
  const network = await context.network();
  const { contract } = network;
  const actor = await contract.pendingOwner();
  if (actor === ZeroAddress) throw new UserError("ownership has not been offered to anyone");
  const calls = [await contract.acceptOwnership.populateTransaction()];
  return makeChange(context, network, {
    subject: "the owner",
    before: await contract.owner(),
    after: actor,
    actor,
    calls,
  });
});
