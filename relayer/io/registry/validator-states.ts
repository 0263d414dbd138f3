import type { BeaconClient } from "../chain/beacon/client.js";
import type { ValidatorState } from "../chain/beacon/types.js";
import type { Registry } from "./registry.js";

export type KnownState = Pick<ValidatorState, "index" | "status" | "activationEpoch" | "exitEpoch">;

/** Of other operators' validators, so that a large network is read a part at a time. */
const OTHERS_PER_REFRESH = 2000;

export function isActiveIn(state: KnownState | undefined, epoch: number): boolean {
  return state !== undefined && state.activationEpoch <= epoch && epoch < state.exitEpoch;
}

/**
 * What the beacon chain says of each registered validator. Activations and exits are announced over four epochs
 * ahead, so reading this node's own validators once an epoch misses none.
 */
export class ValidatorStates {
  /** Rises whenever a validator gains, loses or changes its index. */
  revision = 0;
  /** The epoch and the registry's revision at which nothing was left to read. */
  private completeAt = "";
  /** In the order in which they were last read. The state is absent until the chain has the deposit. */
  private readonly entries = new Map<string, { epoch: number; state: KnownState | undefined }>();
  private readonly keys = new Map<number, string>();

  constructor(
    private readonly client: Pick<BeaconClient, "validators" | "slots">,
    private readonly registry: Pick<Registry, "validator" | "validators" | "revision">,
  ) {}

  get(publicKey: string): KnownState | undefined {
    return this.entries.get(publicKey)?.state;
  }

  publicKeyOf(index: number): string | undefined {
    return this.keys.get(index);
  }

  indices(): IteratorObject<number> {
    return this.keys.keys();
  }

  /** Reads those of `own` that were not read in this epoch, then the others that have waited longest. */
  async refresh(own: () => readonly string[]): Promise<void> {
    const epoch = this.client.slots.currentEpoch();
    const stamp = `${epoch}/${this.registry.revision}`;
    if (this.completeAt === stamp) return;
    const isStale = (key: string): boolean => this.entries.get(key)?.epoch !== epoch;
    await this.read(own().filter(isStale), epoch);

    for (const key of this.entries.keys()) if (!this.registry.validator(key)) this.forget(key);
    const keys = this.registry.validators().map(({ publicKey }) => publicKey);
    const unread = [...keys.filter((key) => !this.entries.has(key)).take(OTHERS_PER_REFRESH)];
    const oldest = this.entries.keys().filter(isStale);
    const others = [...unread, ...oldest.take(OTHERS_PER_REFRESH - unread.length)];
    await this.read(others, epoch);
    if (others.length < OTHERS_PER_REFRESH) this.completeAt = stamp;
  }

  private async read(publicKeys: readonly string[], epoch: number): Promise<void> {
    const found = new Map((await this.client.validators(publicKeys)).map((state) => [state.publicKey, state]));
    for (const key of publicKeys) {
      const full = found.get(key);
      if (full?.index !== this.get(key)?.index) this.revision++;
      this.forget(key);
      const state = full && {
        index: full.index,
        status: full.status,
        activationEpoch: full.activationEpoch,
        exitEpoch: full.exitEpoch,
      };
      this.entries.set(key, { epoch, state });
      if (state) this.keys.set(state.index, key);
    }
  }

  private forget(publicKey: string): void {
    const state = this.get(publicKey);
    if (state) this.keys.delete(state.index);
    this.entries.delete(publicKey);
  }
}
