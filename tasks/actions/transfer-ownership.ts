import { address } from "../../relayer/core/common/fields.js";
import { validate } from "../../relayer/io/files/validate.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";

export default action(async (context) => {
  const network = await context.network();
  const { contract, deployment } = network;
  const to = context.flags.to === "timelock" ? deployment.timelock : validate("to", address, context.flags.to);
  return makeChange(context, network, {
    subject: "the owner",
    before: await contract.owner(),
    after: `${to}, after \`governance accept-ownership\``,
    calls: [await contract.transferOwnership.populateTransaction(to)],
  });
});
