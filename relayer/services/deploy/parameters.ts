import { z } from "zod";
import { address, bigInteger, decimal, integer, listOf, oneOf, parsedBy } from "../../core/common/fields.js";
import { domain } from "../../io/chain/deployment.js";
import { feePerBlock } from "../../io/chain/network/units.js";
import { readYaml } from "../../io/files/yaml.js";

const SECONDS = { second: 1n, minute: 60n, hour: 3600n, day: 86_400n } as const;

/** Such as `7 days` or `90 minutes`, in seconds. A bare number is refused, since its unit would be a guess. */
export const duration = z.string().transform(
  parsedBy((value) => {
    const [, count, unit] = /^(\d{1,12})\s*(second|minute|hour|day)s?$/i.exec(value.trim()) ?? [];
    if (!count || !unit) throw new Error("must be a whole number of seconds, minutes, hours or days, such as 7 days");
    return BigInt(count) * SECONDS[unit.toLowerCase() as keyof typeof SECONDS];
  }),
);

/** Tokens a year for one validator, as wei a block. */
const yearlyFee = decimal(18).transform(
  parsedBy((perYear) => {
    const fee = feePerBlock(perYear);
    if (fee === 0n && perYear > 0n) throw new Error("is too small to store, and would become 0");
    return fee;
  }),
);

/** How people write each parameter, as the value that the contract takes. */
export const parameterFields = {
  networkFee: yearlyFee,
  maximumOperatorFee: yearlyFee,
  minimumLiquidationCollateral: decimal(18),
  liquidationThresholdPeriod: bigInteger,
  operatorFeeIncreaseLimit: decimal(2),
  declareOperatorFeePeriod: duration,
  executeOperatorFeePeriod: duration,
  validatorsPerOperatorLimit: bigInteger,
};

export type ParameterName = keyof typeof parameterFields;

/** An address, or `word`, which gives undefined. */
function addressOr(word: string): z.ZodType<string | undefined, string> {
  return z
    .string()
    .transform((value) => (value.trim().toLowerCase() === word ? undefined : value))
    .pipe(address.optional());
}

const schema = z.strictObject({
  version: z.literal("1", "must be 1, the only version of the parameter file that this release reads"),
  chainId: integer(1),
  domain,
  /** Undefined deploys a development token. */
  token: addressOr("development"),
  owner: oneOf(["timelock", "deployer"]),
  timelock: z.strictObject({
    delay: duration,
    /** Undefined stands for the deployer. */
    proposers: listOf(addressOr("deployer")),
    /** Undefined stands for anyone. */
    executors: listOf(addressOr("anyone")),
  }),
  network: z.strictObject(parameterFields),
});

export type DeploymentParameters = z.output<typeof schema>;

/** Reads `deployments/<network>/parameters.yaml`. */
export function readParameters(file: string): DeploymentParameters {
  return readYaml(file, schema);
}
