// The program of the ceremony thread.
import { parentPort, workerData } from "node:worker_threads";
import { systemClock as clock } from "../../core/common/clock.js";
import { errorMessage, required } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { accountSignatures } from "../../io/chain/execution/signature.js";
import { listen } from "../../io/http/server.js";
import { createCeremonyServer } from "./server.js";
import type { ThreadData, ThreadReport } from "./thread.js";

const { keyPem, chainId, executionUrls: urls, logLevel, ...data } = workerData as ThreadData;
const parent = required(parentPort, "parent thread");
let operatorId: number | undefined;
parent.on("message", (id: number | undefined) => (operatorId = id));

const log = createLogger(logLevel);
const provider =
  urls.length > 0 ? new ExecutionProvider({ urls, chainId, clock, log: createLogger("silent") }) : undefined;
const app = await createCeremonyServer({
  ...{ key: OperatorPrivateKey.fromPem(keyPem), operatorId: () => operatorId, chainId, clock, log },
  isSigned: accountSignatures(provider),
});
const report: ThreadReport = await listen(app, data.listen).then(
  (url) => ({ url }),
  (error: unknown) => ({ error: errorMessage(error) }),
);
parent.postMessage(report);
