import { systemClock as clock } from "../relayer/core/common/clock.js";
import { UserError } from "../relayer/core/common/errors.js";
import { createLogger } from "../relayer/core/common/log.js";
import type { NetworkContracts } from "../relayer/io/chain/network/network.js";
import { isLiquidatable, type Parameters } from "../relayer/io/registry/billing.js";
import { Registry } from "../relayer/io/registry/registry.js";
import { RegistrySync } from "../relayer/io/registry/sync.js";

export interface Impact {
  /** Those that pay fees. */
  clusters: number;
  /** Those that are safe now, and would not be. */
  madeLiquidatable: number;
  /** The validators of those. */
  validators: number;
}

/** What a change of billing would do in the next block. It reads every event since the deployment. */
export async function impactOf(
  { deployment, provider }: NetworkContracts,
  change: (billing: Parameters, block: number) => Parameters,
): Promise<Impact> {
  const registry = Registry.open(":memory:", deployment);
  try {
    const sync = new RegistrySync({ registry, provider, followDistance: 0, clock, log: createLogger("silent") });
    await sync.catchUp();
    await sync.audit();
    const [difference] = sync.status().differences;
    if (difference !== undefined) throw new UserError(`the execution node's logs are incomplete: ${difference}`);

    const block = registry.head.number + 1;
    const parameters = change(registry.parameters, block);
    const paying = [...registry.clusters()].filter(({ active, validatorCount }) => active && validatorCount > 0);
    const hit = paying.filter((cluster) => {
      const bill = registry.bill(cluster);
      return !isLiquidatable(bill, block) && isLiquidatable({ ...bill, parameters }, block);
    });
    const validators = hit.reduce((sum, { validatorCount }) => sum + validatorCount, 0);
    return { clusters: paying.length, madeLiquidatable: hit.length, validators };
  } finally {
    registry.close();
  }
}
