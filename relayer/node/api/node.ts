import type { FastifyInstance } from "fastify";
import type { EndpointStatus } from "../../io/chain/failover.js";
import { healthStatus, identityStatus, peersStatus, topicsStatus } from "../../io/p2p/status.js";
import type { NodeParts } from "../parts.js";
import type { Warnings } from "../warnings.js";

const verdict = (fault: string | undefined): string => (fault === undefined ? "good" : `bad: ${fault}`);

function endpointFault(endpoints: EndpointStatus[]): string | undefined {
  if (endpoints.some(({ healthy }) => healthy)) return undefined;
  return endpoints.map(({ origin, reason = "not checked yet" }) => `${origin}: ${reason}`).join("; ");
}

export function addNodeRoutes(app: FastifyInstance, parts: NodeParts, warnings: Warnings): void {
  const { network, beacon, provider, sync, operator, registry } = parts;
  app.get("/v1/node/identity", () => identityStatus(network));
  app.get("/v1/node/peers", () => peersStatus(network));
  app.get("/v1/node/topics", () => topicsStatus(network));

  app.get("/v1/node/health", () => {
    const { p2p, advanced } = healthStatus(network);
    return {
      p2p,
      beacon_node: verdict(endpointFault(beacon.status())),
      execution_node: verdict(endpointFault(provider.status())),
      event_syncer: verdict(sync.status().reason),
      operator: operator && verdict(operator.obstacle),
      advanced,
    };
  });

  app.get("/v1/node/status", () => ({
    slot: beacon.slots.currentSlot(),
    block: registry.head.number,
    registry_age_seconds: Math.floor(sync.status().ageMs / 1000),
    operator: operator?.state ?? null,
    validators: operator?.service?.counts() ?? null,
    warnings: warnings.current(),
    beacon_nodes: beacon.status(),
    execution_nodes: provider.status(),
  }));
}
