import { formatUnits } from "ethers";
import { flagName } from "../relayer/cli/shared/settings.js";
import { UserError } from "../relayer/core/common/errors.js";
import { inDays, tokens, yearly } from "../relayer/io/chain/network/units.js";
import { changeFee, type Parameters } from "../relayer/io/registry/billing.js";
import type { ParameterName } from "../relayer/services/deploy/parameters.js";
import type { IBraidNetwork } from "../typechain/index.js";

interface Parameter {
  read: (network: IBraidNetwork) => Promise<bigint>;
  setter: `update${string}` & keyof IBraidNetwork;
  inWords: (value: bigint) => string;
  /** For those that decide liquidation: what clusters are billed by once it has changed in `block`. */
  apply?: (billing: Parameters, value: bigint, block: number) => Parameters;
}

const UNITS = [
  ["day", 86_400n],
  ["hour", 3600n],
  ["minute", 60n],
] as const;

export function inTime(seconds: bigint): string {
  const [unit, size] = UNITS.find(([, size]) => seconds > 0n && seconds % size === 0n) ?? ["second", 1n];
  return `${seconds / size} ${unit}${seconds === size ? "" : "s"}`;
}

export const PARAMETERS: Record<ParameterName, Parameter> = {
  networkFee: {
    read: (network) => network.getNetworkFee(),
    setter: "updateNetworkFee",
    inWords: yearly,
    apply: (billing, fee, block) => ({ ...billing, network: changeFee(billing.network, fee, block) }),
  },
  maximumOperatorFee: {
    read: (network) => network.getMaximumOperatorFee(),
    setter: "updateMaximumOperatorFee",
    inWords: yearly,
  },
  minimumLiquidationCollateral: {
    read: (network) => network.getMinimumLiquidationCollateral(),
    setter: "updateMinimumLiquidationCollateral",
    inWords: tokens,
    apply: (billing, minimumCollateral) => ({ ...billing, minimumCollateral }),
  },
  liquidationThresholdPeriod: {
    read: (network) => network.getLiquidationThresholdPeriod(),
    setter: "updateLiquidationThresholdPeriod",
    inWords: (blocks) => `${blocks} blocks (${inDays(blocks)} days)`,
    apply: (billing, thresholdPeriod) => ({ ...billing, thresholdPeriod }),
  },
  operatorFeeIncreaseLimit: {
    read: (network) => network.getOperatorFeeIncreaseLimit(),
    setter: "updateOperatorFeeIncreaseLimit",
    inWords: (hundredths) => `${Number(formatUnits(hundredths, 2))} percent`,
  },
  declareOperatorFeePeriod: {
    read: async (network) => (await network.getOperatorFeePeriods())[0],
    setter: "updateDeclareOperatorFeePeriod",
    inWords: inTime,
  },
  executeOperatorFeePeriod: {
    read: async (network) => (await network.getOperatorFeePeriods())[1],
    setter: "updateExecuteOperatorFeePeriod",
    inWords: inTime,
  },
  validatorsPerOperatorLimit: {
    read: (network) => network.getValidatorsPerOperatorLimit(),
    setter: "updateValidatorsPerOperatorLimit",
    inWords: (count) => `${count} validators`,
  },
};

export const NAMES = Object.keys(PARAMETERS) as ParameterName[];

/** Takes `network-fee` and `networkFee` alike. */
export function parameterNamed(typed: string): ParameterName {
  const name = NAMES.find((known) => known.toLowerCase() === typed.replace(/[-_]/g, "").toLowerCase());
  if (name === undefined)
    throw new UserError(`${typed}: no such parameter; they are ${NAMES.map(flagName).join(", ")}`);
  return name;
}
