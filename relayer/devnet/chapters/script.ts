import { join } from "node:path";
import type { z } from "zod";
import { sleepUntil } from "../../core/common/clock.js";
import { errorMessage } from "../../core/common/errors.js";
import type { ChainReport } from "../beacon-reader.js";
import type { VoteRecord } from "../beacon/report.js";
import type { Devnet } from "../stage.js";

/** Late in the slot, when the nodes have done their work. */
const LOOKING_TIME = 0.85;

/** A part of the story that takes many epochs, written as one function that runs beside the rest. */
export class Script {
  private readonly lines: string[] = [];
  private state: "not begun" | "running" | "done" | { failure: string } = "not begun";
  private awaited = "its start";

  constructor(
    private readonly devnet: Devnet,
    private readonly tell: () => Promise<void>,
  ) {}

  /** Starts it if need be, and gives what has happened since the last call. */
  step(): Promise<string[]> {
    if (this.state === "not begun") {
      this.state = "running";
      this.tell().then(
        () => (this.state = "done"),
        (error: unknown) => {
          this.state = { failure: errorMessage(error) };
          if (!this.devnet.signal.aborted) this.say(`FAILED: ${errorMessage(error)}`);
        },
      );
    }
    return Promise.resolve(this.lines.splice(0));
  }

  shortfall(subject: string): string | undefined {
    if (this.state === "done") return undefined;
    return typeof this.state === "object"
      ? `${subject}: ${this.state.failure}`
      : `${subject} was still waiting for ${this.awaited}`;
  }

  say(line: string): void {
    this.lines.push(line);
  }

  /** Asks once a slot, with the last two epochs of the beacon chain, until it is given something. */
  async until<T>(
    what: string,
    find: (chain: ChainReport) => Promise<T | false | undefined> | T | false | undefined,
  ): Promise<T> {
    const { slots, beacon, signal } = this.devnet;
    this.awaited = what;
    for (;;) {
      const found = await find(await beacon.report(slots.currentEpoch() - 1));
      if (found !== undefined && found !== false) return found;
      await sleepUntil(slots.clock, slots.timeOf(slots.currentSlot() + 1, LOOKING_TIME), signal);
      signal.throwIfAborted();
    }
  }

  /** The validator's first that is included, from a slot after `after`. */
  attestationOf(index: number | undefined, after = 0): Promise<VoteRecord> {
    const isIt = (vote: VoteRecord): boolean => vote.index === index && vote.included && vote.slot > after;
    return this.until("an attestation", ({ epochs }) => epochs.flatMap(({ validators }) => validators).find(isIt));
  }

  /** Runs a command as a user would, with the named account, and gives its result. */
  async braid<T>(account: string, args: readonly string[], result: z.ZodType<T>): Promise<T> {
    const { supervisor, accounts, folder } = this.devnet;
    this.awaited = `braid ${args.slice(0, 2).join(" ")}`;
    const settings = { BRAID_CONFIG: join(folder, "braid.yaml"), BRAID_KEYSTORE: accounts.get(account).keystore };
    return result.parse(JSON.parse(await supervisor.run(account, [...args, "--json"], settings)));
  }
}
