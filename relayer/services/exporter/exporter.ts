import { EventEmitter } from "node:events";
import { errorMessage } from "../../core/common/errors.js";
import type { Logger } from "../../core/common/log.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { Observer, type ObserverParts } from "./observer.js";
import type { ExporterStore, SignedDuty } from "./store.js";

/** Records every committee's duties. A duty is announced again if more operators are heard for it later. */
export class Exporter extends EventEmitter<{ duties: [duties: readonly SignedDuty[]] }> {
  private readonly observer: Observer;

  constructor(
    parts: ObserverParts,
    readonly store: ExporterStore,
    private readonly log: Logger,
  ) {
    super();
    this.observer = new Observer(parts);
  }

  /** For every valid duty message. */
  see(signed: SignedSSVMessage): void {
    try {
      this.observer.see(signed);
    } catch (error) {
      this.log.warn({ reason: errorMessage(error) }, "cannot record a message");
    }
  }

  /** Call it once a slot. */
  flush(): void {
    const heard = this.observer.take();
    this.store.write(heard);
    this.emit(
      "duties",
      heard.flatMap(({ duties }) => duties),
    );
  }
}
