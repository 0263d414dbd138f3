import { join } from "node:path";
import { systemClock as clock } from "../../core/common/clock.js";
import { createLogger } from "../../core/common/log.js";
import { daysOf, type Day } from "../../core/rewards/calendar.js";
import { allPeriods } from "../../core/rewards/plan.js";
import { Registry } from "../../io/registry/registry.js";
import { RegistrySync } from "../../io/registry/sync.js";
import { lockFolder } from "../../io/store/lock.js";
import { DecidedStore } from "../../services/oracle/performance/decided-store.js";
import { DayStore } from "../../services/oracle/rewards/day-store.js";
import { readPlan } from "../../services/oracle/rewards/plan-file.js";
import type { Printed } from "../shared/actions.js";
import { connectBeacon } from "../shared/beacon.js";
import { openChain } from "../shared/chain.js";
import { progressBar } from "../shared/progress.js";
import type { Settings } from "../shared/settings.js";
import type { tables } from "./flags.js";

const FOLLOW_DISTANCE = 8;

export async function sync(settings: Settings<typeof tables.sync>): Promise<Printed> {
  const { rewardsDir: folder, dataDir } = settings;
  const { plan } = readPlan(settings.rewardsPlan);
  const [log, { signal }] = [createLogger("warn"), new AbortController()];
  using open = new DisposableStack();
  const closing = <T extends { close(): void }>(part: T): T => open.adopt(part, () => part.close());
  const duties = dataDir === undefined ? undefined : closing(DecidedStore.openExisting(dataDir));
  open.defer(lockFolder(folder));
  const { deployment, provider } = openChain(settings, log);
  open.defer(() => provider.destroy());
  const beacon = await connectBeacon({
    urls: settings.beaconUrl,
    clock,
    log,
    wait: false,
    expect: { depositChainId: deployment.chainId },
  });
  open.defer(() => beacon.stop());

  const registry = closing(Registry.open(join(folder, "registry.sqlite"), deployment));
  const registrySync = new RegistrySync({ registry, provider, followDistance: FOLLOW_DISTANCE, clock, log });
  await registrySync.catchUp();
  const { DaySync } = await import("../../services/oracle/rewards/day-sync.js");
  const days = new DaySync(closing(new DayStore(folder)), { registry, registrySync, beacon, duties });
  await days.checkRegistry(signal);

  const ready: Day[] = [];
  let waiting: string | undefined;
  for (const day of allPeriods(plan).flatMap((period) => daysOf(period, plan.calendar, beacon.slots.timing))) {
    waiting = await days.obstacle(day);
    if (waiting !== undefined) break;
    ready.push(day);
  }
  const bar = progressBar("Reading days", ready.length);
  let cached = 0;
  await days
    .sync(ready, signal, (_day, wasCached) => {
      cached += Number(wasCached);
      bar.step();
    })
    .finally(() => bar.stop());
  const words = [
    `Synced ${ready.length} days, ${cached} of them from the cache.`,
    ...(waiting === undefined ? [] : [`Next: ${waiting}.`]),
  ];
  return { result: { days: ready.length, cached, lastDay: ready.at(-1)?.date, waiting }, words };
}
