import type { z } from "zod";
import { address } from "../relayer/core/common/fields.js";
import { connectPool, decodePoolRevert as decodeRevert, type Pool } from "../relayer/io/chain/pool/contracts.js";
import { validate } from "../relayer/io/files/validate.js";
import { makeChange, type Change } from "./change.js";
import { action, type Context } from "./context.js";

export const dashed = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
export const flag = <T>({ flags }: Context, name: string, schema: z.ZodType<T>): T =>
  validate(dashed(name), schema, flags[name]);

/** Roles are not listed on chain, so the caller is `--from`, else the keystore's account, else the network's owner. */
export function changing(describe: (pool: Pool, context: Context) => Promise<Change>) {
  return action(async (context) => {
    const network = await context.network();
    const change = await describe(await connectPool(network.deployment, network.provider), context);
    const isWritten = [context.flags.safe, context.flags.operation].some(Boolean) || context.flags.dryRun === true;
    const actor =
      flag(context, "from", address.optional()) ?? (isWritten ? undefined : (await context.wallet()).address);
    return makeChange(context, network, { ...change, actor, decodeRevert });
  });
}
