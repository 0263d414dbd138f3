import { DOMAIN_SYNC_COMMITTEE } from "@lodestar/params";
import { toHex } from "../../core/common/bytes.js";
import { required } from "../../core/common/errors.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import { signingRoot, type ChainRules } from "../../core/protocol/chain-rules.js";
import { quorum } from "../../core/protocol/committee.js";
import { BeaconRole, RunnerRole } from "../../core/protocol/enums.js";
import type { SignedSSVMessage } from "../../core/protocol/envelope.js";
import { committeeIdOf, parseMessageId } from "../../core/protocol/identifiers.js";
import { decodeIncoming } from "../../core/protocol/incoming.js";
import type { Registry } from "../../io/registry/registry.js";
import type { ValidatorStates } from "../../io/registry/validator-states.js";
import { HeardInstance } from "./instance.js";
import type { Heard, SignedDuty } from "./store.js";

export interface ObserverParts {
  registry: Pick<Registry, "validator" | "committee">;
  states: Pick<ValidatorStates, "publicKeyOf">;
  chain: ChainRules;
  slots: SlotClock;
}

/** The roles that are recorded, and the duty of each that serves one validator. */
const DUTY_OF = new Map<number, BeaconRole | undefined>([
  [RunnerRole.Committee, undefined],
  [RunnerRole.Aggregator, BeaconRole.Aggregator],
  [RunnerRole.Proposer, BeaconRole.Proposer],
  [RunnerRole.SyncCommitteeContribution, BeaconRole.SyncCommitteeContribution],
]);

/** Gossip accepts no message for these roles that is older. */
const OPEN_EPOCHS = 2;
/** Every fork's vote begins with the block's root. */
const ROOT_BYTES = 32;

/** Works out from gossip which duties each committee decided and signed, and who took part. */
export class Observer {
  private readonly instances = new Map<string, HeardInstance>();
  private readonly changed = new Set<HeardInstance>();

  constructor(private readonly parts: ObserverParts) {}

  see(signed: SignedSSVMessage): void {
    const { role, executor } = parseMessageId(signed.message.id);
    if (!DUTY_OF.has(role)) return;
    const { slot, partials } = decodeIncoming(signed);
    const key = `${toHex(signed.message.id)}/${slot}`;
    let instance = this.instances.get(key);
    if (!instance) {
      const isCommittee = role === RunnerRole.Committee;
      const name = toHex(isCommittee ? required(committeeIdOf(executor), "committee id") : executor);
      instance = new HeardInstance({ slot, role: role as RunnerRole, executor: name, messages: [] }, isCommittee);
      this.instances.set(key, instance);
    }
    if (instance.add(signed, partials, this.parts.slots.clock.now())) this.changed.add(instance);
  }

  /** What has changed since the last call. */
  take(): Heard[] {
    const { slots } = this.parts;
    // Most selection proofs lose, and then there was no duty to trace.
    const isDuty = ({ trace }: HeardInstance): boolean =>
      trace.role === RunnerRole.Proposer || trace.messages.some(({ type }) => type !== "pre-consensus");
    const heard = [...this.changed].filter(isDuty).map((it) => ({ trace: it.trace, duties: this.dutiesOf(it) }));
    this.changed.clear();
    const oldest = slots.currentSlot() - OPEN_EPOCHS * slots.timing.slotsPerEpoch;
    for (const [key, { trace }] of this.instances) if (trace.slot < oldest) this.instances.delete(key);
    return heard;
  }

  private dutiesOf(instance: HeardInstance): SignedDuty[] {
    const { registry, states, chain } = this.parts;
    const { slot, role, executor, decision } = instance.trace;
    const ownRole = DUTY_OF.get(role);
    const holder = ownRole === undefined ? registry.committee(executor) : registry.validator(executor);
    if (!decision || !holder) return [];
    const roots = instance.signedRoots(quorum(holder.operatorIds.length));
    if (ownRole !== undefined) {
      return roots.slice(0, 1).map(({ signers }) => ({ slot, role: ownRole, publicKey: executor, signers, decision }));
    }

    if (instance.vote?.length !== chain.fork(slot).vote.fixedSize) return [];
    const blockRoot = instance.vote.subarray(0, ROOT_BYTES);
    const syncRoot = toHex(signingRoot({ chain }, DOMAIN_SYNC_COMMITTEE, slot, blockRoot));
    return roots.flatMap(({ validatorIndex, root, signers }) => {
      const publicKey = states.publicKeyOf(validatorIndex);
      // A committee can put any index in its messages.
      if (publicKey === undefined || registry.validator(publicKey)?.committeeId !== executor) return [];
      return [
        {
          slot,
          role: root === syncRoot ? BeaconRole.SyncCommittee : BeaconRole.Attester,
          publicKey,
          signers,
          decision,
        },
      ];
    });
  }
}
