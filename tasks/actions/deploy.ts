import { existsSync } from "node:fs";
import { RevertError } from "../../relayer/chain/execution/revert.js";
import { connectNetwork } from "../../relayer/chain/network/network.js";
import { UserError } from "../../relayer/common/errors.js";
import { text } from "../../relayer/common/fields.js";
import { deployNetwork, UnfitParameters } from "../../relayer/deploy/network.js";
import { readParameters } from "../../relayer/deploy/parameters.js";
import { ProgressFile } from "../../relayer/deploy/progress.js";
import { readDeployment } from "../../relayer/deploy/record.js";
import { validate } from "../../relayer/files/validate.js";
import { replaceFile, toJson } from "../../relayer/files/write.js";
import { action } from "../context.js";

export default action(async (context) => {
  const given = validate("--parameters", text.optional(), context.flags.parameters);
  const source = given ?? context.fileOfNetwork("parameters.yaml", "--parameters");
  const parameters = readParameters(source);
  const file = context.deploymentFile;
  const provider = await context.connect(parameters.chainId);
  if (existsSync(file)) {
    const { deployment } = await connectNetwork(provider, readDeployment(file));
    return {
      result: deployment,
      words: `${file} records a finished deployment, at ${deployment.network}. Nothing was sent.`,
    };
  }

  const progress = new ProgressFile(`${file}.progress`, parameters.chainId);
  const onContract = (name: string, address: string, isNew: boolean): void =>
    context.say(`${name.padEnd(15)}${address}${isNew ? "" : "  (from an earlier run)"}`);
  const options = { progress, onContract, sender: await context.sender(provider) };
  const deployment = await deployNetwork((await context.wallet()).connect(provider), parameters, options).catch(
    (error: unknown) => {
      throw error instanceof RevertError || error instanceof UnfitParameters
        ? new UserError(`${source}: ${error.message}`)
        : error;
    },
  );
  replaceFile(file, toJson(deployment));
  progress.remove();
  return { result: deployment, words: `Wrote ${file}. The first block is ${deployment.firstBlock}.` };
});
