import { applyEvent } from "./apply.js";
import type { BlockRef } from "./block-table.js";
import type { EventBlock } from "./events.js";
import { provenRegistrations } from "./owner-proofs.js";
import type { Changes, RegistryState } from "./state.js";

/** A stretch of one chain. */
export interface Segment {
  /** The stored block that it continues. Stored blocks after this one are undone. */
  base: BlockRef;
  /** Those with events, and the last in any case, in order. */
  blocks: EventBlock[];
}

/** The one way in which a registry changes. Calls must not overlap. */
export class RegistryWriter {
  revision = 0;
  private newest: BlockRef;
  private readonly listeners = new Set<(changes: Changes) => void>();

  constructor(private readonly state: RegistryState) {
    this.newest = state.blocks.newest();
  }

  get head(): BlockRef {
    return this.newest;
  }

  storedBlockAtOrBefore(block: number): BlockRef {
    return this.state.blocks.atOrBefore(block);
  }

  eventCounts(from: number, to: number): Map<number, number> {
    return this.state.blocks.eventCounts(from, to);
  }

  /** The rollback, the events and the new head are one transaction, so each event is applied exactly once. */
  async commit({ base, blocks }: Segment): Promise<void> {
    const { state } = this;
    const proven = await provenRegistrations(blocks, (owner) => state.owners.at(owner, base.number)?.nonce ?? 0);
    if (base.number < this.newest.number || blocks.some(({ events }) => events.length > 0)) this.revision++;
    state.atomically(() => {
      if (base.number < this.newest.number) state.dropAfter(base.number);
      for (const { events, ...block } of blocks) {
        state.blocks.add(block, events.length);
        for (const event of events) {
          const place = { block: block.number, logIndex: event.logIndex, time: block.time };
          applyEvent(state, event, place, proven.has(event));
        }
      }
    });
    this.newest = state.blocks.newest();
  }

  listen(listener: (changes: Changes) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Tells the listeners what has changed. One that throws does not keep the news from the others. */
  announce(onError: (error: unknown) => void): void {
    const changes = this.state.takeChanges();
    if (changes === undefined) return;
    for (const listener of this.listeners) {
      try {
        listener(changes);
      } catch (error) {
        onError(error);
      }
    }
  }
}
