import type { PayloadPlan } from "./beacon/payload-plan.js";
import type { DevChainReport } from "./beacon/report.js";

export interface GenesisEntry {
  publicKey: string;
  withdrawalCredentials: string;
}

/** What the story needs to know of a beacon chain, whichever program runs it. */
export type ChainReport = Pick<
  DevChainReport,
  | "fork"
  | "payloads"
  | "envelopes"
  | "currentSlot"
  | "headSlot"
  | "justifiedEpoch"
  | "finalizedEpoch"
  | "epochs"
  | "blocks"
  | "totals"
  | "slashable"
>;

/** What the story asks of a beacon node. Plain HTTP, so that this process need load no beacon types. */
export abstract class BeaconReader {
  constructor(
    readonly url: string,
    protected readonly signal: AbortSignal,
  ) {}

  abstract report(fromEpoch: number): Promise<ChainReport>;

  /** Nothing until its deposit has been processed. */
  async validator(publicKey: string): Promise<{ index: number; status: string } | undefined> {
    const path = "/eth/v1/beacon/states/head/validators";
    const [found] = (await this.ask<{ data: { index: string; status: string }[] }>(path, { ids: [publicKey] })).data;
    return found && { index: Number(found.index), status: found.status };
  }

  async attestationSlots(epoch: number, indices: readonly number[]): Promise<number[]> {
    const path = `/eth/v1/validator/duties/attester/${epoch}`;
    const { data } = await this.ask<{ data: { slot: string }[] }>(path, indices.map(String));
    return data.map(({ slot }) => Number(slot));
  }

  /** How many seats in the sync committee each has, if any. */
  async syncSeats(epoch: number, indices: readonly number[]): Promise<Map<number, number>> {
    type Duty = { validator_index: string; validator_sync_committee_indices: string[] };
    const { data } = await this.ask<{ data: Duty[] }>(`/eth/v1/validator/duties/sync/${epoch}`, indices.map(String));
    return new Map(data.map((duty) => [Number(duty.validator_index), duty.validator_sync_committee_indices.length]));
  }

  /** For those with a seat in the sync committee, whether the block of `slot` carries their message. */
  async syncMessagesIn(slot: number, indices: readonly number[]): Promise<{ index: number; included: boolean }[]> {
    const path = `/eth/v1/beacon/rewards/sync_committee/${slot}`;
    const { data } = await this.ask<{ data: { validator_index: string; reward: string }[] }>(path, indices.map(String));
    return data.map((each) => ({ index: Number(each.validator_index), included: Number(each.reward) > 0 }));
  }

  protected async ask<Reply>(path: string, body?: unknown): Promise<Reply> {
    // Prysm closes a connection after a silent second, which could cut the next request on it.
    const headers = { accept: "application/json", connection: "close" };
    const post = {
      method: "POST",
      headers: { ...headers, "content-type": "application/json" },
      body: JSON.stringify(body),
    };
    const response = await fetch(this.url + path, { signal: this.signal, headers, ...(body !== undefined && post) });
    if (!response.ok) throw new Error(`${path}: status ${response.status}: ${await response.text()}`);
    return (await response.json()) as Reply;
  }
}

/** The development beacon chain keeps the record itself. */
export class DevBeaconReader extends BeaconReader {
  /** Gives each validator's index. */
  async setGenesis(genesisTime: number, validators: readonly GenesisEntry[]): Promise<Map<string, number>> {
    const reply = await this.ask<{ validators: { index: number; publicKey: string }[] }>("/dev/v1/genesis", {
      genesisTime,
      validators,
    });
    return new Map(reply.validators.map(({ publicKey, index }) => [publicKey, index]));
  }

  async planPayload(plan: PayloadPlan): Promise<void> {
    await this.ask("/dev/v1/payloads", plan);
  }

  report(fromEpoch: number): Promise<DevChainReport> {
    return this.ask(`/dev/v1/report?from_epoch=${Math.max(fromEpoch, 0)}`);
  }
}
