import { join } from "node:path";
import type { BaseWallet } from "ethers";
import type { FastifyPluginCallback } from "fastify";
import { QuorumOracle__factory, RewardsDistributor__factory } from "../../../typechain/index.js";
import type { Logger } from "../../core/common/log.js";
import { OperatorPublicKey, type OperatorPrivateKey } from "../../core/keys/operator-key.js";
import type { RewardsAddresses } from "../../io/chain/deployment.js";
import { parseEndpoint } from "../../io/chain/endpoint.js";
import type { ExecutionProvider } from "../../io/chain/execution/provider.js";
import { decodeWith } from "../../io/chain/execution/revert.js";
import { TransactionSender } from "../../io/chain/execution/sender.js";
import type { Registry } from "../../io/registry/registry.js";
import { OracleContract } from "./contract.js";
import { startEngine, type OracleEngine, type EngineOptions } from "./engine.js";
import type { DutyRecord } from "./performance/duty-record.js";
import type { OraclePlugin } from "./plugin.js";
import { DayStore } from "./rewards/day-store.js";
import { DaySync, type DaySources } from "./rewards/day-sync.js";
import { RewardsLedger } from "./rewards/ledger.js";
import { followPlan } from "./rewards/plan-file.js";
import { RewardsPlugin } from "./rewards/plugin.js";
import { rewardsRoutes } from "./rewards/routes.js";
import { VoteStore } from "./vote-store.js";

export interface OracleOptions extends Pick<DaySources, "beacon" | "registrySync"> {
  addresses: RewardsAddresses;
  /** Beside that for rewards. */
  plugins: readonly OraclePlugin[];
  /** rewards.yaml. It is read again when it, or a redirect file, changes. */
  planFile: string;
  /** The other members' HTTP APIs, for the inputs of a round that this node missed. They need not be trusted. */
  peerUrls: readonly string[];
  registry: Registry;
  /** Needed unless the plan asks for no decided duties. */
  duties?: DutyRecord;
  provider: ExecutionProvider;
  /** Signs reports and pays for posting them. */
  wallet: BaseWallet;
  /** The gas-price cap in wei. */
  maxFeePerGas?: bigint;
  operatorKey: OperatorPrivateKey;
  network: EngineOptions["network"];
  /** Must exist, and be locked by the caller. */
  dataDir: string;
  log: Logger;
  signal: AbortSignal;
}

/** `stopped` resolves after `signal` aborts, once the databases are closed. */
export interface RunningOracle extends OracleEngine {
  /** The status, inputs, trees and proofs, for the node's HTTP server. */
  routes: FastifyPluginCallback;
}

/** Undefined for a key that is absent or is no RSA key: the contract takes any text. */
function operatorKeys(registry: Registry): EngineOptions["keyOf"] {
  const parsed = new Map<string, OperatorPublicKey>();
  return (operatorId) => {
    const text = registry.operator(operatorId)?.key ?? "";
    try {
      if (!parsed.has(text)) parsed.set(text, OperatorPublicKey.fromString(text));
      return parsed.get(text);
    } catch {
      return undefined;
    }
  };
}

/** Throws if the plan or a database cannot be read. Later faults are logged, shown in the status, and retried. */
export function startOracle(options: OracleOptions): RunningOracle {
  const { addresses, peerUrls, registry, beacon, provider, wallet, maxFeePerGas, dataDir, log } = options;
  const { slots } = beacon;
  const plan = followPlan(options.planFile);
  for (const url of peerUrls) parseEndpoint(url, "an oracle peer");

  using opening = new DisposableStack();
  const open = <T extends { close(): void }>(file: T): T => opening.adopt(file, () => file.close());
  const store = open(new VoteStore(join(dataDir, "oracle.sqlite")));
  const ledger = open(new RewardsLedger(join(dataDir, "rewards.sqlite")));
  const days = new DaySync(open(new DayStore(dataDir)), options);

  const consumer = addresses.distributor;
  const distributor = RewardsDistributor__factory.connect(consumer, provider);
  const engine = startEngine({
    plugins: [
      new RewardsPlugin({ consumer, distributor, plan, days, ledger, peerUrls, slots, log }),
      ...options.plugins,
    ],
    contract: new OracleContract({ chainId: provider.chainId, address: addresses.oracle }, provider),
    sender: new TransactionSender({
      ...{ provider, wallet, maxFeePerGas, log, clock: slots.clock, pollIntervalMs: slots.timing.slotMs / 2 },
      decodeRevert: decodeWith(QuorumOracle__factory.createInterface(), distributor.interface),
    }),
    keyOf: operatorKeys(registry),
    ...{ operatorKey: options.operatorKey, network: options.network, signal: options.signal },
    ...{ wallet, store, slots, log },
  });
  const files = opening.move();
  return {
    status: engine.status,
    stopped: engine.stopped.finally(() => files.dispose()),
    routes: (app, _options, done) => {
      app.get("/v1/oracle/status", () => ({ feeds: engine.status() }));
      app.register(rewardsRoutes(ledger));
      done();
    },
  };
}
