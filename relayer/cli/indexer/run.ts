import { join } from "node:path";
import { systemClock as clock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import type { Lifetime } from "../../core/common/lifetime.js";
import { createLogger, type Logger } from "../../core/common/log.js";
import type { BeaconClient } from "../../io/chain/beacon/client.js";
import { readDeployment, type Deployment } from "../../io/chain/deployment.js";
import { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { poolOf } from "../../io/chain/pool/contracts.js";
import { readText } from "../../io/files/text.js";
import { listen } from "../../io/http/server.js";
import { Registry } from "../../io/registry/registry.js";
import { RegistrySync } from "../../io/registry/sync.js";
import { lockFolder } from "../../io/store/lock.js";
import { createIndexerApi } from "../../services/indexer/api/server.js";
import { readDepositorList, readKeyList } from "../../services/indexer/entities/lists.js";
import { RegistryReader } from "../../services/indexer/entities/registries.js";
import { Figures } from "../../services/indexer/figures.js";
import { bindScope, Calendar, METRICS, type Scope } from "../../services/indexer/scope.js";
import type { ServiceParts } from "../../services/indexer/service.js";
import { embeddedEngine, remoteEngine } from "../../services/indexer/store/engines.js";
import { migrate } from "../../services/indexer/store/schema.js";
import { Warehouse } from "../../services/indexer/store/warehouse.js";
import { connectBeacon } from "../shared/beacon.js";
import { printResult } from "../shared/output.js";
import { progressBar } from "../shared/progress.js";
import type { Settings } from "../shared/settings.js";
import { untilStopped } from "../shared/signals.js";
import type { indexerSettings } from "./flags.js";

type Given = Settings<typeof indexerSettings>;

const DAY_MS = 86_400_000;
const FOLLOW_DISTANCE = 8;

function checkTogether(given: Given): void {
  const { executionUrl, indexMetrics: metrics, fromEpoch = 0, toEpoch = Infinity } = given;
  const needs: [flag: string, isUsed: unknown, other: string, isGiven: unknown][] = [
    ["--index-metrics rewards", metrics.includes("rewards"), "validators too", metrics.includes("validators")],
    ["--index-metrics transactions", metrics.includes("transactions"), "--execution-url", executionUrl],
    ["--index-validators braid", given.indexValidators === "braid", "--deployment", given.deployment],
    ["--deployment", given.deployment, "--execution-url", executionUrl],
    ["--read-depositors", given.readDepositors, "--execution-url", executionUrl],
    ["--pool-registry", given.poolRegistry, "--execution-url", executionUrl],
    ["--depositor-list", given.depositorList, "--read-depositors", given.readDepositors],
    ["--clickhouse-cluster", given.clickhouseCluster, "--clickhouse-url", given.clickhouseUrl],
    ["--from-epoch", true, "to be no later than --to-epoch", fromEpoch <= toEpoch],
  ];
  for (const [flag, isUsed, other, isGiven] of needs)
    if (isUsed && !isGiven) throw new UserError(`${flag}: needs ${other}`);
}

function readTokens(file: string | undefined): string[] {
  const tokens =
    file === undefined
      ? []
      : readText(file, 2 ** 20)
          .split(/\s+/)
          .filter(Boolean);
  if (file !== undefined && tokens.length === 0) throw new UserError(`${file}: holds no tokens`);
  return tokens;
}

function scopeOf(given: Given, { spec, genesis }: BeaconClient): Scope {
  const { slotMs, slotsPerEpoch } = spec;
  return {
    ...{ chain: genesis.validatorsRoot, genesisTime: genesis.time, slotSeconds: slotMs / 1000, slotsPerEpoch },
    epochsPerDay: given.epochsPerDay ?? Math.round(DAY_MS / (slotMs * slotsPerEpoch)),
    validators: given.indexValidators,
    metrics: METRICS.filter((group) => given.indexMetrics.includes(group)),
    execution: given.executionUrl !== undefined,
  };
}

function followBraid(
  folder: string,
  deployment: Deployment,
  provider: ExecutionProvider,
  log: Logger,
  life: Lifetime,
): ServiceParts["readBraid"] {
  const registry = life.closing(Registry.open(join(folder, "registry.sqlite"), deployment));
  const sync = new RegistrySync({ registry, provider, followDistance: FOLLOW_DISTANCE, clock, log });
  return async () => {
    await sync.catchUp(life.signal);
    return registry.validatorHistory();
  };
}

async function registriesOf(
  { poolRegistry = [] }: Given,
  deployment: Deployment | undefined,
  provider: ExecutionProvider,
): Promise<RegistryReader[]> {
  const modules = deployment?.pool ? await poolOf(deployment, provider).registry.getModules() : [];
  return [
    ...modules.map(
      ({ facade }) =>
        new RegistryReader(provider, { kind: "operators", name: "braid-pool", address: facade }, "pool-operator"),
    ),
    ...poolRegistry.map((registry) => new RegistryReader(provider, registry)),
  ];
}

export function runIndexer(given: Given): Promise<void> {
  const { indexDir: folder, executionUrl, clickhouseUrl, toEpoch, depositorList, keyList } = given;
  checkTogether(given);
  const log = createLogger(given.logLevel);
  const deployment = given.deployment === undefined ? undefined : readDeployment(given.deployment);
  const listed = [
    depositorList === undefined ? [] : readDepositorList(depositorList),
    keyList === undefined ? [] : readKeyList(keyList),
  ].flat();
  const tokens = readTokens(given.tokenFile);

  return untilStopped(async (life) => {
    const { signal } = life;
    life.onStop(lockFolder(folder));
    const expect = { depositChainId: deployment?.chainId };
    const source = await connectBeacon({
      urls: given.beaconUrl,
      clock,
      log,
      signal,
      expect,
      wait: toEpoch === undefined,
    });
    life.onStop(() => source.stop());
    signal.addEventListener("abort", () => source.stop());
    const provider =
      executionUrl && new ExecutionProvider({ urls: executionUrl, chainId: source.spec.depositChainId, clock, log });
    life.onStop(() => provider?.destroy());

    const warehouse = new Warehouse(
      await (clickhouseUrl === undefined
        ? embeddedEngine(folder)
        : remoteEngine(clickhouseUrl, given.clickhouseCluster)),
    );
    life.onStop(() => warehouse.engine.close());
    const calendar = new Calendar(scopeOf(given, source));
    await migrate(warehouse);
    await bindScope(warehouse, calendar.scope);
    const figures = new Figures(warehouse, calendar);
    await figures.refresh();

    const { IndexService } = await import("../../services/indexer/service.js");
    const contract = String(source.spec.values.DEPOSIT_CONTRACT_ADDRESS);
    const service = new IndexService({
      ...{ warehouse, source, provider, calendar, figures, listed, clock, log, progress: progressBar },
      ...{
        firstEpoch: given.fromEpoch,
        lastEpoch: toEpoch,
        workers: given.indexWorkers,
        keepDays: given.keepDays,
        whaleThreshold: given.whaleThreshold,
      },
      readBraid: deployment && provider && followBraid(folder, deployment, provider, log, life),
      deposits: provider && given.readDepositors ? { provider, contract } : undefined,
      registries: provider ? await registriesOf(given, deployment, provider) : [],
    });
    if (toEpoch !== undefined) {
      const epochs = await service.catchUp(signal);
      printResult(given.json, { epochs, lastEpoch: toEpoch }, `Indexed ${epochs} epochs, up to epoch ${toEpoch}.`);
      return "done";
    }
    const app = await createIndexerApi(figures, { tokens, requestsPerMinute: given.requestsPerMinute }, log);
    life.onStop(() => app.close());
    process.stdout.write(
      `${JSON.stringify({ url: await listen(app, { host: given.indexerHost, port: given.indexerPort }) })}\n`,
    );
    life.run(service.follow(signal));
    return undefined;
  });
}
