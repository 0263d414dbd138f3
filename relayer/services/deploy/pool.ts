import type { Signer } from "ethers";
import { z } from "zod";
import {
  BraidPool__factory,
  ClusterOwner__factory,
  PoolRegistry__factory,
  WithdrawalQueue__factory,
  WrappedStake__factory,
} from "../../../typechain/index.js";
import { required, UserError } from "../../core/common/errors.js";
import { address, decimal, integer } from "../../core/common/fields.js";
import type { Deployment } from "../../io/chain/deployment.js";
import { BLOCKS_PER_DAY } from "../../io/chain/network/units.js";
import { readYaml } from "../../io/files/yaml.js";
import { Creator, type CreatorOptions } from "./creator.js";
import { duration } from "./parameters.js";

const percent = decimal(2).refine((basisPoints) => basisPoints <= 10_000n, "must be at most 100");
const seconds = duration.refine((value) => value < 2n ** 32n, "is too long");
const ether = decimal(18).refine((wei) => wei < 2n ** 128n, "is too large");
const small = integer(0, 65_535).transform(BigInt);

/** How people write each parameter, as the value that the contract takes. */
export const poolFields = {
  fee: percent,
  insuranceFee: percent,
  gainLimit: percent,
  lossLimit: percent,
  window: seconds,
  reportEpochs: small,
  depositCap: ether,
  largestDeposit: ether,
};
export const registryFields = {
  runwayBlocks: integer(0, 36_500 * Number(BLOCKS_PER_DAY)).transform(BigInt),
  exitDeadline: seconds,
  rebalanceDistance: small,
  rebalancesPerDay: small,
  mostOnTrial: small,
};

const schema = z.strictObject({
  version: z.literal("1", "must be 1, the only version of the pool's parameter file that this release reads"),
  depositContract: address,
  withdrawalRequests: address,
  /** The owner of the network if absent. */
  treasury: address.optional(),
  pool: z.strictObject(poolFields),
  registry: z.strictObject(registryFields),
});

export type PoolParameters = z.output<typeof schema>;

/** Reads `deployments/<network>/pool.yaml`. */
export function readPoolParameters(file: string): PoolParameters {
  return readYaml(file, schema);
}

/** The pool starts with no modules, and with no role but that of governance. */
export async function deployPool(
  signer: Signer,
  { network, token, oracle }: Deployment,
  { governance, ...parameters }: PoolParameters & { governance: string },
  options?: CreatorOptions,
): Promise<NonNullable<Deployment["pool"]>> {
  if (oracle === undefined) throw new UserError("the pool needs the oracle; run `hardhat oracle deploy` first");
  const { depositContract, withdrawalRequests, treasury = governance } = parameters;
  for (const field of ["depositContract", "withdrawalRequests"] as const) {
    const code = await required(signer.provider, "provider").getCode(parameters[field]);
    if (code === "0x") throw new UserError(`${field}: ${parameters[field]} is not a contract`);
  }
  const creator = new Creator(signer, options);
  const created = await creator.createPair(
    { name: "queue", creation: new WithdrawalQueue__factory().getDeployTransaction() },
    {
      name: "pool",
      creation: new BraidPool__factory().getDeployTransaction(governance, oracle, withdrawalRequests, parameters.pool),
    },
  );
  const creation = new PoolRegistry__factory().getDeployTransaction(
    created.address,
    network,
    token,
    depositContract,
    parameters.registry,
    treasury,
  );
  const registry = await creator.createPair(
    { name: "cluster owner", creation: new ClusterOwner__factory().getDeployTransaction(network, token) },
    { name: "pool registry", creation },
  );
  const wrapper = await creator.create("wrapper", new WrappedStake__factory().getDeployTransaction(created.address));

  const pool = BraidPool__factory.connect(created.address, signer);
  if ((await pool.registry()) !== registry.address) {
    const call = await pool.setRegistry.populateTransaction(registry.address);
    await (options?.sender ? options.sender.send(call) : (await signer.sendTransaction(call)).wait());
  }
  const addresses = { token: created.address, registry: registry.address, wrapper: wrapper.address };
  return { ...addresses, queue: await pool.QUEUE(), vault: await pool.VAULT(), firstBlock: created.afterBlock };
}
