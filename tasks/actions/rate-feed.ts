import { ZeroAddress } from "ethers";
import { required, UserError } from "../../relayer/core/common/errors.js";
import { address, integer } from "../../relayer/core/common/fields.js";
import { connectPool } from "../../relayer/io/chain/pool/contracts.js";
import { connectRateFeed } from "../../relayer/io/chain/pool/rate-feed.js";
import { RateFeed__factory } from "../../typechain/index.js";
import { action } from "../context.js";
import { changing, flag } from "../pool-change.js";

export const deploy = action(async (context) => {
  const { deployment, provider } = await context.network();
  const { addresses } = await connectPool(deployment, provider);
  const { data } = await new RateFeed__factory().getDeployTransaction(addresses.wrapper);
  const feed = required((await (await context.sender(provider)).send({ data })).contractAddress, "address");
  return {
    result: { feed },
    words: `Deployed the rate feed ${feed}. Next: a RateReceiver for it on the other chain, and pool set-bridge.`,
  };
});

export const setBridge = changing(async (pool, context) => {
  const feed = await connectRateFeed(pool, flag(context, "feed", address), "feed");
  const [sender, receiver] = [flag(context, "sender", address), flag(context, "receiver", address)];
  const gasLimit = flag(context, "deliveryGas", integer(1, 2 ** 32 - 1).default(200_000));
  if (sender !== ZeroAddress && (await pool.provider.getCode(sender)) === "0x")
    throw new UserError(`sender: ${sender} is not a contract`);
  const route = (from: string, to: string): string => (from === ZeroAddress ? "none" : `through ${from} to ${to}`);
  return {
    subject: "the rate's bridge",
    before: route(await feed.sender(), await feed.receiver()),
    after: route(sender, receiver),
    calls: [await feed.setBridge.populateTransaction(sender, receiver, gasLimit)],
  };
});
