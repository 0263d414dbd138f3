/** Values that belong to a slot and are forgotten with it. */
export class SlotMemo<Value> {
  private readonly slots = new Map<number, Map<string | number, Value>>();

  get(slot: number, key: string | number): Value | undefined {
    return this.slots.get(slot)?.get(key);
  }

  set(slot: number, key: string | number, value: Value): Value {
    this.slots.set(slot, (this.slots.get(slot) ?? new Map<string | number, Value>()).set(key, value));
    return value;
  }

  /** The value that is there, or else the one that `make` gives. */
  ensure(slot: number, key: string | number, make: () => Value): Value {
    return this.get(slot, key) ?? this.set(slot, key, make());
  }

  forgetBefore(oldest: number): void {
    for (const slot of this.slots.keys()) if (slot < oldest) this.slots.delete(slot);
  }
}
