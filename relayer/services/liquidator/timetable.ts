/** The block at which to look at each cluster. Asking in a block with nothing due takes constant time. */
export class Timetable {
  private readonly blocks = new Map<string, number>();
  /** No entry is earlier than this. */
  private earliest = Infinity;

  set(clusterId: string, block: number | undefined): void {
    if (block === undefined) this.blocks.delete(clusterId);
    else this.blocks.set(clusterId, block);
    this.earliest = Math.min(this.earliest, block ?? Infinity);
  }

  /** They stay due until they are set again. */
  due(block: number): string[] {
    const due: string[] = [];
    if (block < this.earliest) return due;
    this.earliest = Infinity;
    this.blocks.forEach((at, clusterId) => {
      if (at <= block) due.push(clusterId);
      if (at < this.earliest) this.earliest = at;
    });
    return due;
  }
}
