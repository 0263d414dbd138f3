import { computeEpochAtSlot } from "@lodestar/state-transition";
import { ssz, type phase0 } from "@lodestar/types";
import { toHex } from "../../core/common/bytes.js";

interface Vote {
  source: number;
  target: number;
  root: string;
}

interface Proposal {
  slot: number;
  root: string;
}

export type SlashableOffence =
  | { kind: "doubleVote" | "surroundVote"; validator: number; first: Vote; second: Vote }
  | { kind: "doubleProposal"; validator: number; first: Proposal; second: Proposal };

const surrounds = (outer: Vote, inner: Vote): boolean => outer.source < inner.source && inner.target < outer.target;

/**
 * Sees every message whose signature is valid, whatever else is wrong with it: each could be used as evidence. It
 * shares no code with the operator node's slashing protection, which it is there to check.
 */
export class Slasher {
  readonly found: SlashableOffence[] = [];
  private readonly votes = new Map<number, Vote[]>();
  private readonly proposals = new Map<number, Proposal[]>();

  /** Gives the offence if the vote conflicts with another. Each is listed in `found` once. */
  seeVote(validator: number, data: phase0.AttestationData): SlashableOffence | undefined {
    const root = toHex(ssz.phase0.AttestationData.hashTreeRoot(data));
    const second = { source: data.source.epoch, target: data.target.epoch, root };
    return this.see(this.votes, validator, second, (first) => {
      if (first.target === second.target) return { kind: "doubleVote", validator, first, second };
      const isSurround = surrounds(first, second) || surrounds(second, first);
      return isSurround ? { kind: "surroundVote", validator, first, second } : undefined;
    });
  }

  seeProposal(validator: number, slot: number, blockRoot: Uint8Array): SlashableOffence | undefined {
    const second = { slot, root: toHex(blockRoot) };
    return this.see(this.proposals, validator, second, (first) =>
      first.slot === slot ? { kind: "doubleProposal", validator, first, second } : undefined,
    );
  }

  hasSigned(validator: number, epoch: number): boolean {
    const [votes = [], proposals = []] = [this.votes.get(validator), this.proposals.get(validator)];
    return (
      votes.some(({ target }) => target === epoch) || proposals.some(({ slot }) => computeEpochAtSlot(slot) === epoch)
    );
  }

  prune(oldestEpoch: number): void {
    for (const [validator, votes] of this.votes) {
      const kept = votes.filter(({ target }) => target >= oldestEpoch);
      this.votes.set(validator, kept);
    }
    for (const [validator, proposals] of this.proposals) {
      const kept = proposals.filter(({ slot }) => computeEpochAtSlot(slot) >= oldestEpoch);
      this.proposals.set(validator, kept);
    }
  }

  private see<Message extends { root: string }>(
    histories: Map<number, Message[]>,
    validator: number,
    message: Message,
    offenceWith: (earlier: Message) => SlashableOffence | undefined,
  ): SlashableOffence | undefined {
    const history = histories.get(validator) ?? [];
    histories.set(validator, history);
    const seenAt = history.findIndex(({ root }) => root === message.root);
    const earlier = seenAt < 0 ? history : history.slice(0, seenAt);
    const offence = earlier.values().map(offenceWith).find(Boolean);
    if (seenAt < 0) {
      history.push(message);
      if (offence) this.found.push(offence);
    }
    return offence;
  }
}
