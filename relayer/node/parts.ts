import { fromHex } from "../core/common/bytes.js";
import { committeeTopic, FORKS } from "../core/protocol/forks.js";
import type { BeaconClient } from "../io/chain/beacon/client.js";
import { DutyGossip } from "../io/p2p/duty-gossip.js";
import { ValidatorStates } from "../io/registry/validator-states.js";
import { DutiesCache } from "../services/duties/beacon/duties-cache.js";
import type { Base } from "./base.js";
import { NodeEvents } from "./events.js";
import { dutyView, registryView } from "./network-view.js";
import { OperatorRole } from "./operator-role.js";
import type { NodeOptions } from "./options.js";

export interface NodeParts extends Base {
  beacon: BeaconClient;
  states: ValidatorStates;
  dutiesCache: DutiesCache;
  gossip: DutyGossip;
  /** Absent without an operator key. */
  operator: OperatorRole | undefined;
  events: NodeEvents;
}

/** Joins gossip, the registry and the beacon node to the duties. Nothing runs until the heartbeat drives it. */
export function connectParts(options: NodeOptions, base: Base, beacon: BeaconClient): NodeParts {
  const { operatorKey: key, log } = options;
  const { slots } = beacon;
  const protocol = { fork: FORKS.alan, domain: fromHex(options.deployment.domain) };
  const events = new NodeEvents();
  const states = new ValidatorStates(beacon, base.registry);
  const dutiesCache = new DutiesCache(beacon);
  const sources = { ...base, states, dutiesCache, slots };
  const registry = registryView(sources);

  const gossip = new DutyGossip({
    ...protocol,
    network: base.network,
    registry,
    duties: dutyView(sources),
    onMessage: (signed) => {
      operator?.service?.receive(signed);
      events.emit("message", signed);
    },
    slots,
    chain: beacon.rules,
    log,
  });
  const operator: OperatorRole | undefined =
    key &&
    new OperatorRole({
      ...protocol,
      ...sources,
      key,
      keyOf: registry.keyOf,
      settings: options.duties,
      client: beacon,
      publish: (signed, committee) => {
        gossip.publish(signed, committee);
        events.emit("message", signed);
      },
      sendDirect: (payload, committee) => base.network.sendDirect(committeeTopic(protocol.fork, committee), payload),
      onOutcome: (outcome) => events.emit("outcome", outcome),
      log,
    });
  base.network.onDirect((payload) => operator?.service?.receiveDirect(payload));
  return { ...base, beacon, states, dutiesCache, gossip, operator, events };
}
