const BURST_MS = 500;

/** Holds work that strangers can ask for to a share of the thread's time, by skipping what does not fit. */
export class WorkBudget {
  skipped = 0;
  private leftMs = BURST_MS;
  private countedAt: number;

  constructor(
    private readonly share: number,
    private readonly now = (): number => performance.now(),
  ) {
    this.countedAt = now();
  }

  run(work: () => void): void {
    const start = this.now();
    this.leftMs = Math.min(this.leftMs + (start - this.countedAt) * this.share, BURST_MS);
    this.countedAt = start;
    if (this.leftMs <= 0) {
      this.skipped++;
      return;
    }
    work();
    this.leftMs -= this.now() - start;
  }
}
