import type { SlotClock } from "../core/common/slot-clock.js";
import { OperatorPublicKey } from "../core/keys/operator-key.js";
import type { KeyLookup } from "../core/protocol/envelope.js";
import type { DutyView, RegistryView } from "../io/p2p/validation/view.js";
import type { Registry } from "../io/registry/registry.js";
import type { RegistrySync } from "../io/registry/sync.js";
import { isActiveIn, type ValidatorStates } from "../io/registry/validator-states.js";
import type { DutiesCache } from "../services/duties/beacon/duties-cache.js";
import { isExitSlot } from "../services/duties/schedule/owner-requests.js";

export interface ViewParts {
  registry: Registry;
  sync: Pick<RegistrySync, "status">;
  states: ValidatorStates;
  dutiesCache: DutiesCache;
  slots: SlotClock;
}

function parseKey(text: string): OperatorPublicKey | undefined {
  try {
    return OperatorPublicKey.fromString(text);
  } catch {
    // The contract takes any bytes for a key. Such an operator can sign nothing.
    return undefined;
  }
}

function keyLookup(registry: Registry): KeyLookup {
  const parsed = new Map<string, OperatorPublicKey | undefined>();
  return (operatorId) => {
    const operator = registry.operator(operatorId);
    if (operator?.key === undefined || operator.removed) return undefined;
    if (!parsed.has(operator.key)) parsed.set(operator.key, parseKey(operator.key));
    return parsed.get(operator.key);
  };
}

/** The registry as gossip validation reads it. */
export function registryView({ registry, sync, states, slots }: ViewParts): RegistryView {
  return {
    keyOf: keyLookup(registry),
    committee(id) {
      const committee = registry.committee(id);
      return (
        committee && {
          operatorIds: committee.operatorIds,
          validatorCount: committee.validators.size,
          validatorIndices: () => [...committee.validators].flatMap((key) => states.get(key)?.index ?? []),
        }
      );
    },
    validator(publicKey) {
      const validator = registry.validator(publicKey);
      const state = states.get(publicKey);
      // A message may come just before its slot, and the slot may be the first of the validator's first epoch.
      const attesting = [0, 1].some((ahead) => isActiveIn(state, slots.epochOf(slots.currentSlot() + ahead)));
      return validator && { ...validator, index: state?.index, attesting };
    },
    isCurrent: () => sync.status().healthy,
  };
}

export function dutyView({ registry, dutiesCache, slots }: ViewParts): DutyView {
  return {
    proposes: (index, slot) =>
      dutiesCache.proposers
        .loaded(slots.epochOf(slot))
        ?.some((duty) => duty.slot === slot && duty.validatorIndex === index),
    inSyncCommittee: (index, slot) => dutiesCache.isSyncMember(slots.epochOf(slot + 1), index),
    exitRequests: (publicKey, slot) =>
      registry.exitRequests({ publicKey }).filter(({ time }) => isExitSlot(slots, time, slot)).length,
  };
}
