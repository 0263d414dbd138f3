// Anyone may ask for a ceremony, and a large one computes for seconds, so the endpoint has a thread apart from the duties.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { UserError } from "../../core/common/errors.js";
import type { LogLevel } from "../../core/common/log.js";
import type { Listen } from "../../io/http/server.js";

export interface ThreadData {
  listen: Listen;
  keyPem: string;
  chainId: number;
  /** For owners that are contracts. It may be empty. */
  executionUrls: readonly string[];
  logLevel: LogLevel;
}

export type ThreadReport = { url: string } | { error: string };

export interface CeremonyThread {
  url: string;
  setOperatorId(id: number | undefined): void;
  /** Resolves once `signal` has ended the thread, and rejects if it failed by itself. */
  stopped: Promise<void>;
}

export async function startCeremonyThread(workerData: ThreadData, signal: AbortSignal): Promise<CeremonyThread> {
  const worker = new Worker(new URL("worker.js", import.meta.url), { workerData });
  const [report] = (await once(worker, "message")) as [ThreadReport];
  const stop = (): void => void worker.terminate();
  if ("error" in report) {
    stop();
    throw new UserError(report.error);
  }
  const stopped = once(worker, "exit").then(() => undefined);
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  return { url: report.url, setOperatorId: (id) => worker.postMessage(id), stopped };
}
