import { startCeremonyThread } from "../ceremony/thread.js";
import type { LogLevel } from "../common/log.js";
import type { Lifetime } from "../common/lifetime.js";
import type { NodeOptions } from "./options.js";
import type { NodeParts } from "./parts.js";

/** Serves the ceremony endpoint, if the node has one. Like all that uses the operator key, it ends if a twin is found. */
export async function serveCeremonies(
  options: NodeOptions,
  { operator, events }: NodeParts,
  life: Lifetime,
): Promise<void> {
  const { ceremonies: listen, operatorKey, deployment, executionUrls, log } = options;
  if (!listen || !operatorKey || !operator) return;
  const thread = await startCeremonyThread(
    {
      listen,
      keyPem: operatorKey.toPem(),
      chainId: deployment.chainId,
      executionUrls,
      logLevel: log.level as LogLevel,
    },
    AbortSignal.any([life.signal, operator.halted]),
  );
  life.run(thread.stopped);
  // An operator that has left the network may still help its clusters to reshare.
  events.on("slot", () =>
    thread.setOperatorId(operator.state && "operatorId" in operator.state ? operator.state.operatorId : undefined),
  );
  log.info({ url: thread.url }, "serving key ceremonies");
}
