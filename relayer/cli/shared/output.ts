import { toJson } from "../../io/files/write.js";

/** Prints a command's result: `result` itself under `--json`, otherwise the lines of `words`. */
export function printResult(json: boolean, result: unknown, words: string | readonly string[]): void {
  process.stdout.write(json ? toJson(result) : `${[words].flat().join("\n")}\n`);
}
