import type { Registration } from "./records.js";
import { SetMap } from "./set-map.js";

export interface Committee {
  readonly id: string;
  readonly operatorIds: readonly number[];
  /** Public keys, those of liquidated clusters included. Never empty. It changes in place as the registry does. */
  readonly validators: ReadonlySet<string>;
}

/** The accepted validators, grouped by their operators. */
export class Committees {
  private readonly byId = new Map<string, Committee & { validators: Set<string> }>();
  private readonly byOperator = new SetMap<number, Committee>();

  get(id: string): Committee | undefined {
    return this.byId.get(id);
  }

  all(): IteratorObject<Committee> {
    return this.byId.values();
  }

  of(operatorId: number): Committee[] {
    return [...this.byOperator.get(operatorId)];
  }

  add(publicKey: string, { committeeId: id, operatorIds }: Registration): void {
    let committee = this.byId.get(id);
    if (committee === undefined) {
      committee = { id, operatorIds, validators: new Set() };
      this.byId.set(id, committee);
      for (const operatorId of operatorIds) this.byOperator.add(operatorId, committee);
    }
    committee.validators.add(publicKey);
  }

  remove(publicKey: string, { committeeId }: Registration): void {
    const committee = this.byId.get(committeeId);
    committee?.validators.delete(publicKey);
    if (committee?.validators.size !== 0) return;
    this.byId.delete(committeeId);
    for (const operatorId of committee.operatorIds) this.byOperator.delete(operatorId, committee);
  }
}
