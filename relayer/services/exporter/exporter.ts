import { EventEmitter } from "node:events";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { NodeEvents } from "../../node/events.js";
import { Observer, type ObserverParts } from "./observer.js";
import type { ExporterStore, SignedDuty } from "./store.js";

export interface ExporterParts extends ObserverParts {
  events: NodeEvents;
  store: ExporterStore;
  retainEpochs: number;
  log: Logger;
}

/** Records every committee's duties once a slot. A duty is announced again if more operators are heard for it later. */
export class Exporter extends EventEmitter<{ duties: [duties: readonly SignedDuty[]] }> {
  readonly store: ExporterStore;

  constructor(parts: ExporterParts) {
    super();
    const { events, store, slots, retainEpochs, log } = parts;
    const observer = new Observer(parts);
    this.store = store;
    events.on("message", (signed) => {
      try {
        observer.see(signed);
      } catch (error) {
        log.warn({ reason: errorMessage(error) }, "cannot record a message");
      }
    });
    events.on("prune", (slot) => store.forgetBefore(slot - retainEpochs * slots.timing.slotsPerEpoch));
    events.on("slot", () => {
      const heard = observer.take();
      store.write(heard);
      this.emit(
        "duties",
        heard.flatMap(({ duties }) => duties),
      );
    });
  }
}
