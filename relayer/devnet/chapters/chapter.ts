import type { ChainReport } from "../beacon-reader.js";
import type { VoteRecord } from "../beacon/report.js";
import type { StoryReport } from "../report.js";

/** One thread of the story. */
export interface Chapter {
  /** A run of fewer epochs does not expect it to be told. */
  epochsNeeded: number;
  /** Whether such a run leaves it out, and does not even begin it. */
  onlyIfWhole?: boolean;
  /** Whether the story itself is the reason that a vote was missed. */
  excuses?(vote: VoteRecord): boolean;
  /** Acts early in `epoch`, and says what has happened. `chain` covers the last few epochs. */
  step(epoch: number, chain: ChainReport): Promise<string[]>;
  /** What it adds to the report. */
  figures?(): Partial<StoryReport>;
  /** What should have happened and has not. */
  shortfall(): string | undefined;
}
