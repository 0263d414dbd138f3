import { systemClock as clock } from "../../core/common/clock.js";
import type { Logger } from "../../core/common/log.js";
import { deploymentSchema, type Deployment } from "../../io/chain/deployment.js";
import { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { readJson } from "../../io/files/json.js";
import type { chainSettings } from "./common-settings.js";
import type { Settings } from "./settings.js";

/** Reads the deployment and connects to its chain. The caller destroys the provider. */
export function openChain(
  settings: Settings<typeof chainSettings>,
  log: Logger,
): { deployment: Deployment; provider: ExecutionProvider } {
  const deployment = readJson(settings.deployment, deploymentSchema, 2 ** 20);
  const provider = new ExecutionProvider({ urls: settings.executionUrl, chainId: deployment.chainId, clock, log });
  return { deployment, provider };
}
