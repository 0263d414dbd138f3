import { ZeroAddress } from "ethers";
import type { ChainReport, DevBeaconReader } from "../beacon-reader.js";
import type { Devnet } from "../stage.js";
import type { Chapter } from "./chapter.js";

const BID_GWEI = 50_000_000;
/** The story acts in an epoch's second slot, so these are still to come. */
const BID_SLOTS = [4, 5, 6, 7];
const WITHHELD_SLOT = 5;
/** The builder is active three epochs after the fork, and no sooner than epoch 4. Four more allow for missed slots. */
const EPOCHS_TO_TELL = 7;

/** The chain forks. Then a builder's bids are taken, and one of its payloads never comes. */
export class GloasChapter implements Chapter {
  readonly epochsNeeded: number;
  private readonly told = new Set<"fork" | "envelope" | "bid" | "withheld">();
  private unpaidSlot: number | undefined;

  constructor(
    private readonly devnet: Pick<Devnet, "slots"> & { beacon: Pick<DevBeaconReader, "planPayload"> },
    private readonly forkEpoch: number,
  ) {
    this.epochsNeeded = Math.max(forkEpoch, 1) + EPOCHS_TO_TELL;
  }

  async step(epoch: number, chain: ChainReport): Promise<string[]> {
    const lines = this.read(chain);
    const isTold = this.told.has("bid") && this.told.has("withheld");
    if (chain.finalizedEpoch <= this.forkEpoch || isTold) return lines;
    const { slots, beacon } = this.devnet;
    for (const offset of BID_SLOTS) {
      const slot = slots.firstSlotOf(epoch) + offset;
      const arrival = offset === WITHHELD_SLOT ? "never" : "timely";
      if (slot > slots.currentSlot() + 1) await beacon.planPayload({ slot, bidGwei: BID_GWEI, arrival });
    }
    return lines;
  }

  shortfall(): string | undefined {
    if (!this.told.has("fork")) return "the chain has no block under Gloas";
    if (this.unpaidSlot !== undefined) return `the block of slot ${this.unpaidSlot} was built without preferences`;
    if (!this.told.has("envelope")) return "no distributed validator's own payload counted";
    if (!this.told.has("bid")) return "no builder's payload counted";
    return this.told.has("withheld") ? undefined : "no builder's payload was withheld";
  }

  private read({ payloads, blocks }: ChainReport): string[] {
    const ours = new Set(payloads.filter(({ external }) => external).map(({ slot }) => slot));
    // The nodes may learn of a proposal in the chain's first epoch too late to send preferences for it.
    this.unpaidSlot ??= blocks.find(
      ({ slot, feeRecipient }) => ours.has(slot) && feeRecipient === ZeroAddress && this.devnet.slots.epochOf(slot) > 0,
    )?.slot;
    const news = [
      ["fork", payloads[0], "The chain has forked to Gloas"],
      [
        "envelope",
        payloads.find(({ external, selfBuilt, counted }) => external && selfBuilt && counted),
        "A distributed validator built its own payload, and signed the envelope",
      ],
      ["bid", payloads.find(({ selfBuilt, counted }) => !selfBuilt && counted), "A block took a builder's bid"],
      [
        "withheld",
        payloads.find(({ selfBuilt, envelope, counted }) => !selfBuilt && !envelope && counted === false),
        "The builder withheld a payload, and the chain went on without it",
      ],
    ] as const;
    return news.flatMap(([what, record, line]) => {
      if (record === undefined || this.told.has(what)) return [];
      this.told.add(what);
      return [`${line}: slot ${record.slot}.`];
    });
  }
}
