import type { Lifetime } from "../core/common/lifetime.js";
import type { LogLevel } from "../core/common/log.js";
import { startCeremonyThread } from "../services/ceremony/thread.js";
import type { NodeOptions } from "./options.js";
import type { NodeParts } from "./parts.js";

/**
 * Starts the ceremony endpoint, if the node has one. It takes no part until the function that this gives has joined it to
 * the operator. Like all that uses the operator key, it ends if a twin is found.
 */
export async function serveCeremonies(
  options: NodeOptions,
  life: Lifetime,
): Promise<((parts: NodeParts) => void) | undefined> {
  const { ceremonies: listen, operatorKey, deployment, executionUrls, log } = options;
  if (!listen || !operatorKey) return undefined;
  const halting = new AbortController();
  const thread = await startCeremonyThread(
    {
      listen,
      keyPem: operatorKey.toPem(),
      chainId: deployment.chainId,
      executionUrls,
      logLevel: log.level as LogLevel,
    },
    AbortSignal.any([life.signal, halting.signal]),
  );
  life.run(thread.stopped);
  log.info({ url: thread.url }, "serving key ceremonies");
  return ({ operator, events }) => {
    operator?.halted.addEventListener("abort", () => halting.abort());
    // An operator that has left the network may still help its clusters to reshare.
    events.on("slot", () =>
      thread.setOperatorId(operator?.state && "operatorId" in operator.state ? operator.state.operatorId : undefined),
    );
  };
}
