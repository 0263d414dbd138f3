import { repeat, type Clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import { settledEpoch } from "../../io/chain/beacon/epochs.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import type { PastRegistration } from "../../io/registry/history.js";
import { braidKeys, braidLabels } from "./entities/braid.js";
import { syncDepositors } from "./entities/depositors.js";
import type { RegistryReader } from "./entities/registries.js";
import { retag, type Label } from "./entities/tags.js";
import type { Figures } from "./figures.js";
import { Indexer, type IndexerParts } from "./indexer.js";

export interface ServiceParts extends Omit<IndexerParts, "keysIn"> {
  figures: Figures;
  /** The first epoch is the one that is settled when the index is made, unless it is given. */
  firstEpoch: number | undefined;
  lastEpoch: number | undefined;
  /** Catches up with the network contract, and gives every registration. */
  readBraid: (() => Promise<PastRegistration[]>) | undefined;
  /** Where depositors are read, if they are. */
  deposits: { provider: ExecutionProvider; contract: string } | undefined;
  registries: readonly RegistryReader[];
  listed: readonly Label[];
  whaleThreshold: number;
  clock: Clock;
  log: Logger;
}

/** Tagging reads every validator, so it is done after this many epochs, and whenever Braid's registrations change. */
const EPOCHS_PER_TAGGING = 8;

/** Keeps an index up with finality. */
export class IndexService {
  private readonly indexer: Indexer;
  private history: PastRegistration[] = [];
  private tagged = { epoch: -Infinity, registrations: "" };

  constructor(private readonly parts: ServiceParts) {
    const { calendar } = parts;
    const keysIn = (epoch: number): string[] | undefined =>
      calendar.scope.validators === "all" ? undefined : braidKeys(this.history, calendar, epoch);
    this.indexer = new Indexer({ ...parts, keysIn });
  }

  /** Indexes all that is settled, and gives how many epochs that was. */
  async catchUp(signal: AbortSignal): Promise<number> {
    const { source, warehouse, figures, readBraid, lastEpoch: wanted, log } = this.parts;
    const settled = await settledEpoch(source);
    if (wanted !== undefined && wanted > settled)
      throw new UserError(`--to-epoch: the chain is settled only up to epoch ${settled}`);
    const lastEpoch = wanted ?? settled;
    if (lastEpoch < 0) return 0;
    const stored = await warehouse.note("first epoch");
    const firstEpoch = this.parts.firstEpoch ?? Number(stored ?? lastEpoch);
    if (stored === undefined) await warehouse.setNote("first epoch", String(firstEpoch));

    this.history = (await readBraid?.()) ?? [];
    const indexed = await this.indexer.fill({ firstEpoch, lastEpoch }, signal).finally(() => figures.refresh());
    if (indexed > 0) log.info({ epochs: indexed, lastEpoch }, "indexed");
    await this.tag(lastEpoch, signal);
    return indexed;
  }

  follow(signal: AbortSignal): Promise<void> {
    const { clock, log, source } = this.parts;
    const onError = (error: unknown): void => log.warn({ reason: errorMessage(error) }, "cannot index; trying again");
    return repeat({ clock, intervalMs: 4 * source.slots.timing.slotMs, signal, onError }, () => this.catchUp(signal));
  }

  private async tag(epoch: number, signal: AbortSignal): Promise<void> {
    const { warehouse, calendar, figures, deposits, registries, listed, whaleThreshold } = this.parts;
    const registrations = `${this.history.length}/${this.history.filter(({ until }) => until === undefined).length}`;
    if (epoch < this.tagged.epoch + EPOCHS_PER_TAGGING && registrations === this.tagged.registrations) return;
    if (deposits) await syncDepositors(warehouse, deposits.provider, deposits.contract, signal);
    const pooled = await Promise.all(registries.map((registry) => registry.labels()));
    await retag(warehouse, [listed, braidLabels(this.history, calendar), ...pooled].flat(), whaleThreshold);
    this.tagged = { epoch, registrations };
    await figures.refresh();
  }
}
