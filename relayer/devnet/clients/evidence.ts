import { getClient, routes, type ApiClient } from "@lodestar/api";
import type { ChainForkConfig } from "@lodestar/config";
import { ssz, type phase0 } from "@lodestar/types";
import { Slasher, type SlashableOffence } from "../beacon/slasher.js";

const { EventType } = routes.events;

interface Votes {
  attestingIndices: number[];
  data: phase0.AttestationDataBigint;
}

/** Prysm closes a connection after a silent second, which could cut the next request on it. */
export function connect(url: string, config: ChainForkConfig, signal: AbortSignal): ApiClient {
  return getClient({ baseUrl: url, globalInit: { signal, retries: 2, headers: { connection: "close" } } }, { config });
}

/** Looks for slashable pairs in all that the beacon nodes show: what they are sent, and what their blocks carry. */
export class SlashingWatch {
  /** By beacon node, the validators of which it has announced a vote. */
  readonly heard = new Map<string, Set<number>>();
  private readonly slasher = new Slasher();

  get slashable(): SlashableOffence[] {
    return this.slasher.found;
  }

  /** Follows a beacon node's events, over its restarts too, until `signal` aborts. */
  async watch(url: string, config: ChainForkConfig, signal: AbortSignal): Promise<void> {
    const api = connect(url, config, signal);
    const voters = new Set<number>();
    this.heard.set(url, voters);
    const onEvent = (event: routes.events.BeaconEvent): void => {
      if (event.type === EventType.singleAttestation) {
        voters.add(event.message.attesterIndex);
        this.seeVote(event.message.attesterIndex, event.message.data);
      }
      if (event.type === EventType.attesterSlashing) this.seeAttesterSlashing(event.message);
      if (event.type === EventType.proposerSlashing) this.seeProposerSlashing(event.message);
      // A node that is stopping cannot answer, and the other one has the block too.
      if (event.type === EventType.block) this.fetchHeader(api, event.message.block).catch(() => undefined);
    };
    const topics = [
      EventType.singleAttestation,
      EventType.block,
      EventType.attesterSlashing,
      EventType.proposerSlashing,
    ];
    await api.events.eventstream({ topics, signal, onEvent });
  }

  seeVote(validator: number, data: phase0.AttestationData): void {
    this.slasher.seeVote(validator, data);
  }

  seeProposal(validator: number, slot: number, root: Uint8Array): void {
    this.slasher.seeProposal(validator, slot, root);
  }

  seeAttesterSlashing({ attestation1, attestation2 }: { attestation1: Votes; attestation2: Votes }): void {
    for (const { attestingIndices, data } of [attestation1, attestation2]) {
      const vote = ssz.phase0.AttestationData.deserialize(ssz.phase0.AttestationDataBigint.serialize(data));
      for (const index of attestingIndices) this.seeVote(index, vote);
    }
  }

  seeProposerSlashing({ signedHeader1, signedHeader2 }: phase0.ProposerSlashing): void {
    for (const { message } of [signedHeader1, signedHeader2]) {
      const root = ssz.phase0.BeaconBlockHeaderBigint.hashTreeRoot(message);
      this.seeProposal(message.proposerIndex, Number(message.slot), root);
    }
  }

  private async fetchHeader(api: ApiClient, blockId: string): Promise<void> {
    const { root, header } = (await api.beacon.getBlockHeader({ blockId })).value();
    this.seeProposal(header.message.proposerIndex, header.message.slot, root);
  }
}
