import { Interface } from "ethers";
import { UserError } from "../../../core/common/errors.js";
import type { RpcError } from "./rpc.js";

export interface Revert {
  name: string;
  args: readonly unknown[];
  /** What it means, for people. */
  words?: string;
}

export type RevertDecoder = (data: string) => Revert | undefined;

/** Decodes the errors of `contracts`, and the built-in `Error(string)` and `Panic(uint256)`. */
export function decodeWith(...contracts: Interface[]): RevertDecoder {
  const interfaces = [...contracts, new Interface([])];
  return (data) => {
    for (const contract of interfaces) {
      try {
        const error = contract.parseError(data);
        if (error) return { name: error.name, args: [...error.args] };
      } catch {
        // Too short for a selector, or arguments that do not fit it: not this contract's error.
      }
    }
    return undefined;
  };
}

/** A call fails in the EVM. Thrown by a simulation, it means that nothing was sent. */
export class RevertError extends UserError {
  override readonly name = "RevertError";
  readonly data: string | undefined;
  /** Absent if the decoder does not know the data, or there is none. */
  readonly revert: Revert | undefined;

  constructor(failure: RpcError, decode: RevertDecoder) {
    const data = revertData(failure.data);
    const revert = data === undefined ? undefined : decode(data);
    const reason = revert ? `${revert.name}(${revert.args.map(String).join(", ")})` : failure.message;
    super(revert?.words === undefined ? `the call fails: ${reason}` : `${revert.words} (${revert.name})`);
    this.data = data;
    this.revert = revert;
  }
}

/** Geth gives the bytes as they are, Nethermind after a word, and Hardhat one level down. */
function revertData(data: unknown): string | undefined {
  if (typeof data === "string") return /0x[0-9a-f]*$/i.exec(data)?.[0];
  return typeof data === "object" && data !== null && "data" in data ? revertData(data.data) : undefined;
}
