// The program of the ceremony thread.
import { parentPort, workerData } from "node:worker_threads";
import { listen } from "../api/server.js";
import { ExecutionProvider } from "../chain/execution/provider.js";
import { accountSignatures } from "../chain/execution/signature.js";
import { systemClock as clock } from "../common/clock.js";
import { errorMessage, required } from "../common/errors.js";
import { createLogger } from "../common/log.js";
import { OperatorPrivateKey } from "../keys/operator-key.js";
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
