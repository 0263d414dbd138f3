import { sha256 } from "../relayer/core/common/bytes.js";
import { required } from "../relayer/core/common/errors.js";

/** The same seed gives the same choices. */
export class Random {
  private block: Buffer;
  private used = 0;

  constructor(seed: string) {
    this.block = Buffer.from(sha256(Buffer.from(seed)));
  }

  /** From 0 up to, but not including, `end`. */
  below(end: number): number {
    if (this.used === this.block.length) [this.block, this.used] = [Buffer.from(sha256(this.block)), 0];
    return Math.floor((this.block.readUInt32LE((this.used += 4) - 4) / 2 ** 32) * end);
  }

  chance(probability: number): boolean {
    return probability > 0 && this.below(10_000) < probability * 10_000;
  }

  pick<T>(choices: readonly T[]): T {
    return required(choices[this.below(choices.length)], "choice");
  }

  shuffled<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.flatMap(() => left.splice(this.below(left.length), 1));
  }
}
