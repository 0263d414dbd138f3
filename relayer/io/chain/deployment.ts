import { z } from "zod";
import { toHex } from "../../core/common/bytes.js";
import { address, hexBytes, integer } from "../../core/common/fields.js";
import { readJson } from "../files/json.js";

/** Four bytes that set this deployment's operator messages apart from any other's, as lower-case 0x hex. */
export const domain = hexBytes(4).transform((bytes) => toHex(bytes));

/** Where a network lives: the content of `deployments/<network>/addresses.json`. */
export const deploymentSchema = z.strictObject({
  version: z.literal(1, "must be 1, the only version of the address record that this release reads"),
  chainId: integer(1),
  /** The block that holds the network's first event. */
  firstBlock: integer(),
  domain,
  token: address,
  network: address,
  views: address,
  timelock: address,
  oracle: address.optional(),
  distributor: address.optional(),
  pool: z
    .strictObject({
      token: address,
      wrapper: address,
      queue: address,
      vault: address,
      registry: address,
      firstBlock: integer(),
    })
    .optional(),
});

export type Deployment = z.infer<typeof deploymentSchema>;

export function readDeployment(file: string): Deployment {
  return readJson(file, deploymentSchema);
}

export interface RewardsAddresses {
  oracle: string;
  distributor: string;
}
