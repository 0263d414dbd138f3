import { createFile, toJson } from "../relayer/io/files/write.js";
import type { Call } from "./operation.js";

/** Writes a batch in the format that the Safe Transaction Builder imports. */
export function writeSafeBatch(file: string, chainId: number, name: string, calls: readonly Call[]): void {
  const transactions = calls.map(({ to, data }) => ({
    to,
    value: "0",
    data,
    contractMethod: null,
    contractInputsValues: null,
  }));
  const batch = { version: "1.0", chainId: String(chainId), createdAt: Date.now(), meta: { name }, transactions };
  createFile(file, toJson(batch));
}
