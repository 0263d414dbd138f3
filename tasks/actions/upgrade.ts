import { UserError } from "../../relayer/core/common/errors.js";
import { address } from "../../relayer/core/common/fields.js";
import type { NetworkContracts } from "../../relayer/io/chain/network/network.js";
import { validate } from "../../relayer/io/files/validate.js";
import { Creator } from "../../relayer/services/deploy/creator.js";
import { createNetworkCode } from "../../relayer/services/deploy/network.js";
import { checkRoute, makeChange } from "../change.js";
import { action, type Context } from "../context.js";
import { implementationOf } from "../implementation.js";
import { compiledLayout, layoutBreaks, recordedLayout } from "../storage-layout.js";

async function deployCode(context: Context, network: NetworkContracts): Promise<string> {
  const { provider, deployment, contract } = network;
  const breaks = layoutBreaks(recordedLayout(), await compiledLayout(context.hre.artifacts, "BraidNetwork"));
  if (breaks.length > 0) throw new UserError(["this code would misread the network's storage:", ...breaks].join("\n"));
  if (context.flags.dryRun) throw new UserError("--dry-run: needs --implementation, since it deploys nothing");
  await checkRoute(context, network, await contract.owner());
  const creator = new Creator((await context.wallet()).connect(provider), { sender: await context.sender(provider) });
  const { address: code } = await createNetworkCode(creator, deployment.token);
  context.say(`The storage layout is compatible. Deployed the code at ${code}; --implementation uses it again.`);
  return code;
}

export default action(async (context) => {
  const given = validate("--implementation", address.optional(), context.flags.implementation);
  const network = await context.network();
  if (given !== undefined) {
    if ((await network.provider.getCode(given)) === "0x") throw new UserError(`--implementation: ${given} has no code`);
    context.say("The storage layout of code that is deployed already is not checked.");
  }
  const code = given ?? (await deployCode(context, network));
  return makeChange(context, network, {
    subject: "the implementation",
    before: await implementationOf(network),
    after: code,
    calls: [await network.contract.upgradeTo.populateTransaction(code)],
  });
});
