import type { FastifyInstance } from "fastify";
import { required } from "../core/common/errors.js";
import type { Lifetime } from "../core/common/lifetime.js";
import { poolOf, warnIfOlder } from "../io/chain/pool/contracts.js";
import { DecidedStore } from "../services/oracle/performance/decided-store.js";
import { PoolPlugin } from "../services/oracle/pool/plugin.js";
import { startOracle } from "../services/oracle/start.js";
import { recordDecidedDuties } from "./decided-duties.js";
import type { NodeOptions } from "./options.js";
import type { NodeParts } from "./parts.js";

/** Runs the reward oracle beside the duties, if this node is a member. It signs with the same key, and halts with them. */
export function joinOracle(options: NodeOptions, parts: NodeParts, app: FastifyInstance, life: Lifetime): void {
  const { oracle, operatorKey, deployment, dataDir, log } = options;
  const { registry, sync: registrySync, beacon, provider, network, operator } = parts;
  if (!oracle && !options.exporter) return;
  const duties = life.closing(new DecidedStore(dataDir));
  recordDecidedDuties(parts, duties, log);
  if (!oracle || !operatorKey || !operator) return;
  const pool = deployment.pool && poolOf(deployment, provider);
  if (pool) void warnIfOlder(pool, log);
  const { routes, stopped } = startOracle({
    ...oracle,
    ...{ operatorKey, registry, registrySync, beacon, provider, network, duties, dataDir, log },
    plugins: pool ? [new PoolPlugin({ pool, beacon, registry }, required(deployment.oracle, "oracle address"))] : [],
    addresses: {
      oracle: required(deployment.oracle, "oracle address"),
      distributor: required(deployment.distributor, "distributor address"),
    },
    signal: AbortSignal.any([life.signal, operator.halted]),
  });
  app.register(routes);
  life.run(stopped);
}
