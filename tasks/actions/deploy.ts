import { existsSync } from "node:fs";
import { UserError } from "../../relayer/core/common/errors.js";
import { text } from "../../relayer/core/common/fields.js";
import { readDeployment } from "../../relayer/io/chain/deployment.js";
import { RevertError } from "../../relayer/io/chain/execution/revert.js";
import { connectNetwork } from "../../relayer/io/chain/network/network.js";
import { validate } from "../../relayer/io/files/validate.js";
import { replaceFile, toJson } from "../../relayer/io/files/write.js";
import { deployNetwork, UnfitParameters } from "../../relayer/services/deploy/network.js";
import { readParameters } from "../../relayer/services/deploy/parameters.js";
import { ProgressFile } from "../../relayer/services/deploy/progress.js";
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
