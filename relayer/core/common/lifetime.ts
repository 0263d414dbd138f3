import { setMaxListeners } from "node:events";

/** The parts of a running program. They are stopped in the reverse of the order in which they began. */
export class Lifetime {
  private readonly ending = new AbortController();
  private readonly steps = new AsyncDisposableStack();
  private readonly ended: Promise<void>;
  private failure: { error: unknown } | undefined;

  constructor(outer: AbortSignal) {
    this.ended = new Promise((resolve) => this.signal.addEventListener("abort", () => resolve()));
    const end = (): void => this.ending.abort();
    if (outer.aborted) end();
    outer.addEventListener("abort", end);
    this.steps.defer(() => outer.removeEventListener("abort", end));
    setMaxListeners(0, this.signal);
  }

  /** Aborts when the program is told to stop, or when one of its tasks fails. */
  get signal(): AbortSignal {
    return this.ending.signal;
  }

  onStop(step: () => void | Promise<void>): void {
    this.steps.defer(step);
  }

  closing<Part extends { close(): void }>(part: Part): Part {
    return this.steps.adopt(part, () => part.close());
  }

  /** A task that lasts until `signal` aborts. If it throws, everything stops: a half-running node looks healthy. */
  run(task: Promise<void>): void {
    const settled = task.catch((error: unknown) => {
      this.failure ??= { error };
      this.ending.abort();
    });
    this.onStop(() => settled);
  }

  async stop(): Promise<void> {
    this.ending.abort();
    await this.steps.disposeAsync();
  }

  /** Resolves once everything has stopped, or rejects with the error of the task that failed. */
  async stopped(): Promise<void> {
    await this.ended;
    await this.stop();
    if (this.failure) throw this.failure.error;
  }
}
