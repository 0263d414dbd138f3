import type { Report } from "./beacon/report.js";

export interface GenesisValidator {
  publicKey: string;
  withdrawalCredentials: string;
}

/** What the story asks of the development beacon chain. Plain HTTP, so that this process loads no beacon types. */
export class BeaconReader {
  constructor(
    readonly url: string,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives each validator's index. */
  async setGenesis(genesisTime: number, validators: readonly GenesisValidator[]): Promise<Map<string, number>> {
    const reply = await this.ask<{ validators: { index: number; publicKey: string }[] }>("/dev/v1/genesis", {
      genesisTime,
      validators,
    });
    return new Map(reply.validators.map(({ publicKey, index }) => [publicKey, index]));
  }

  report(fromEpoch: number): Promise<Report> {
    return this.ask(`/dev/v1/report?from_epoch=${Math.max(fromEpoch, 0)}`);
  }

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

  private async ask<Reply>(path: string, body?: unknown): Promise<Reply> {
    const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(this.url + path, { signal: this.signal, ...(body !== undefined && post) });
    if (!response.ok) throw new Error(`${path}: status ${response.status}: ${await response.text()}`);
    return (await response.json()) as Reply;
  }
}
