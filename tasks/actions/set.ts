import type { Interface } from "ethers";
import { flagName } from "../../relayer/cli/shared/settings.js";
import { UserError } from "../../relayer/core/common/errors.js";
import { validate } from "../../relayer/io/files/validate.js";
import { parameterFields } from "../../relayer/services/deploy/parameters.js";
import { makeChange } from "../change.js";
import { action } from "../context.js";
import { impactOf } from "../impact.js";
import { parameterNamed, PARAMETERS } from "../parameters.js";

function encode(abi: Interface, subject: string, setter: string, value: bigint): string {
  try {
    return abi.encodeFunctionData(setter, [value]);
  } catch {
    throw new UserError(`${subject}: is too large for the contract to take`);
  }
}

export default action(async (context) => {
  const name = parameterNamed(String(context.flags.parameter));
  const subject = flagName(name);
  const value = validate<bigint>(subject, parameterFields[name], [context.flags.value].flat().join(" "));
  const { read, setter, inWords, apply } = PARAMETERS[name];
  const network = await context.network();
  return makeChange(context, network, {
    subject,
    before: inWords(await read(network.contract)),
    after: inWords(value),
    calls: [{ to: network.deployment.network, data: encode(network.contract.interface, subject, setter, value) }],
    inWords,
    impact: apply && (() => impactOf(network, (billing, block) => apply(billing, value, block))),
  });
});
