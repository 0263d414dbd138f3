import { RateFeed__factory, type RateFeed } from "../../../../typechain/index.js";
import { UserError } from "../../../core/common/errors.js";
import type { Pool } from "./contracts.js";

/** `field` names the setting that gave the address. */
export async function connectRateFeed(
  { provider, addresses }: Pool,
  address: string,
  field: string,
): Promise<RateFeed> {
  const feed = RateFeed__factory.connect(address, provider);
  const wrapper = await feed.WRAPPER().catch((error: unknown) => {
    if (error instanceof UserError) throw error;
  });
  if (wrapper !== addresses.wrapper) throw new UserError(`${field}: ${address} is not a rate feed of this pool`);
  return feed;
}
