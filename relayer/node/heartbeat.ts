import { fromHex } from "../core/common/bytes.js";
import { errorMessage } from "../core/common/errors.js";
import type { Logger } from "../core/common/log.js";
import { SUBNET_COUNT, subnetOf } from "../core/protocol/identifiers.js";
import type { BeaconClient } from "../io/chain/beacon/client.js";
import type { DutyGossip } from "../io/p2p/duty-gossip.js";
import type { Registry } from "../io/registry/registry.js";
import type { RegistrySync } from "../io/registry/sync.js";
import type { ValidatorStates } from "../io/registry/validator-states.js";
import type { DutiesCache } from "../services/duties/beacon/duties-cache.js";
import type { NodeEvents } from "./events.js";
import type { OperatorRole } from "./operator-role.js";

export interface HeartbeatParts {
  registry: Registry;
  sync: RegistrySync;
  beacon: BeaconClient;
  states: ValidatorStates;
  dutiesCache: DutiesCache;
  gossip: DutyGossip;
  operator: OperatorRole | undefined;
  /** Whether to follow every committee, or only this operator's. */
  allSubnets: boolean;
  events: NodeEvents;
  log: Logger;
}

/** Yields each slot midway between its vote and its aggregation. */
function upkeepTicks({ slots, rules }: BeaconClient, signal: AbortSignal): AsyncGenerator<number> {
  return slots.ticks(signal, (slot) => (rules.deadline("vote", slot) + rules.deadline("aggregate", slot)) / 2);
}

/** Drives a node by the slot clock, the beacon node's head and the registry, until `signal` aborts. */
export async function runHeartbeat(parts: HeartbeatParts, signal: AbortSignal): Promise<void> {
  const { registry, beacon, dutiesCache, operator } = parts;
  const unlisten = registry.onChange(({ validators }) => operator?.service?.own.forget(validators));
  const watching = beacon.watchHeads((head) => {
    const changed = dutiesCache.onHead(head);
    operator?.service?.onHead(head);
    if (changed) operator?.service?.onDutiesChanged();
  }, signal);
  await Promise.all([watching, serveSlots(parts, signal), keepUp(parts, signal), report(parts, signal)]);
  unlisten();
}

function warnOf(log: Logger, signal: AbortSignal, what: string): (error: unknown) => void {
  return (error) => {
    if (!signal.aborted) log.warn({ reason: errorMessage(error) }, `cannot ${what}; trying again`);
  };
}

async function serveSlots({ beacon, operator, log }: HeartbeatParts, signal: AbortSignal): Promise<void> {
  // Not awaited, so that a slot whose beacon node hangs does not hold up the next.
  for await (const slot of beacon.slots.ticks(signal)) {
    operator?.service?.serve(slot).catch(warnOf(log, signal, "start duties"));
  }
}

/** A loop of its own, so that a beacon node that hangs does not hide the failures that it causes. */
async function report({ beacon, registry, operator, events, log }: HeartbeatParts, signal: AbortSignal): Promise<void> {
  for await (const slot of upkeepTicks(beacon, signal)) {
    try {
      events.emit("slot", slot, operator?.service?.overdue() ?? []);
      events.emit("prune", Math.min(slot, beacon.slots.slotAt(registry.head.time * 1000)));
    } catch (error) {
      warnOf(log, signal, "record duties")(error);
    }
  }
}

async function keepUp(parts: HeartbeatParts, signal: AbortSignal): Promise<void> {
  const { beacon, operator, log } = parts;
  const once = async (): Promise<void> => {
    await followRegistry(parts).catch(warnOf(log, signal, "load shares"));
    await followBeacon(parts).catch(warnOf(log, signal, "read validators and duties"));
    await operator?.service?.prepare().catch(warnOf(log, signal, "check that validators are safe to sign for"));
  };
  const ticks = upkeepTicks(beacon, signal);
  do await once();
  while (!(await ticks.next()).done);
}

async function followRegistry({ registry, sync, gossip, operator, allSubnets }: HeartbeatParts): Promise<void> {
  // While it syncs or stands still, the registry shows validators that the chain may have removed since.
  if (!sync.status().usable) return;
  operator?.update();
  const service = operator?.service;
  const committees = service ? registry.committeesOf(service.operatorId) : [];
  gossip.follow(allSubnets ? Array(SUBNET_COUNT).keys() : committees.map(({ id }) => subnetOf(fromHex(id))));
  await service?.loadShares();
}

async function followBeacon({ beacon: { slots }, states, dutiesCache, operator }: HeartbeatParts): Promise<void> {
  await states.refresh(() => operator?.service?.own.registered() ?? []);
  const slot = Math.max(slots.currentSlot(), 0);
  dutiesCache.forgetBefore(slots.epochOf(slot) - 1);
  await Promise.all([
    dutiesCache.proposers.get(slots.epochOf(slot)),
    slots.epochOf(slot + 2) > slots.epochOf(slot) && dutiesCache.forecastProposers(slots.epochOf(slot + 2)),
    dutiesCache.syncMembers(slots.epochOf(slot + 2), states.indices()),
  ]);
}
