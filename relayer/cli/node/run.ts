import { systemClock } from "../../core/common/clock.js";
import { UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { readChainSpec } from "../../io/chain/beacon/discover.js";
import { readDeployment } from "../../io/chain/deployment.js";
import { readOperatorKey } from "../../io/files/key-files.js";
import { lockFolder } from "../../io/store/lock.js";
import type { NodeOptions } from "../../node/options.js";
import { holdHeap, restrainHeap } from "../shared/heap.js";
import { p2pOptions } from "../shared/p2p-settings.js";
import { obtainPassword } from "../shared/password.js";
import { shutdownSignal } from "../shared/signals.js";
import { openWallet } from "../shared/wallet.js";
import { SAFE_PROPOSER_DELAY_MS, type NodeSettings } from "./flags.js";

function checkTogether(settings: NodeSettings): void {
  if (settings.operatorKey === undefined && !settings.exporter) {
    throw new UserError("--operator-key: is missing; braid node init makes one, and --exporter runs without one");
  }
  if (settings.proposerDelayMs > SAFE_PROPOSER_DELAY_MS && !settings.allowLateProposals) {
    throw new UserError(
      `--proposer-delay-ms: above ${SAFE_PROPOSER_DELAY_MS} it risks missed blocks, and needs --allow-late-proposals`,
    );
  }
  if (settings.ceremonyPort !== undefined && settings.operatorKey === undefined) {
    throw new UserError("--ceremony-port: ceremonies need --operator-key");
  }
  if (settings.rewardsPlan !== undefined && settings.operatorKey === undefined) {
    throw new UserError("--rewards-plan: an oracle member needs --operator-key");
  }
}

async function oracleOptions(settings: NodeSettings): Promise<NodeOptions["oracle"]> {
  const { rewardsPlan: planFile, oracleKeystore, oraclePasswordFile, oraclePeer: peerUrls = [] } = settings;
  if (planFile === undefined) return undefined;
  if (oracleKeystore === undefined) throw new UserError("--oracle-keystore: is missing, and --rewards-plan needs it");
  return { planFile, peerUrls, wallet: await openWallet(oracleKeystore, oraclePasswordFile) };
}

async function nodeOptions(settings: NodeSettings): Promise<NodeOptions> {
  const { operatorKey: keyFile, operatorPasswordFile, dataDir, followDistance, retainEpochs, exporter } = settings;
  const log = createLogger(settings.logLevel);
  const deployment = readDeployment(settings.deployment);
  if (settings.rewardsPlan !== undefined && !(deployment.oracle && deployment.distributor)) {
    throw new UserError(`${settings.deployment}: has no oracle and distributor, which --rewards-plan needs`);
  }
  return {
    deployment,
    dataDir,
    executionUrls: settings.executionUrl,
    beaconUrls: settings.beaconUrl,
    operatorKey:
      keyFile === undefined
        ? undefined
        : await readOperatorKey(keyFile, () => obtainPassword(keyFile, operatorPasswordFile)),
    duties: settings,
    p2p: await p2pOptions(settings, systemClock, log),
    api: { host: settings.apiHost, port: settings.apiPort },
    ceremonies:
      settings.ceremonyPort === undefined ? undefined : { host: settings.ceremonyHost, port: settings.ceremonyPort },
    followDistance,
    retainEpochs,
    runwayWarningDays: settings.runwayWarningDays,
    exporter,
    oracle: await oracleOptions(settings),
    proofUrls: settings.oraclePeer ?? [],
    clock: systemClock,
    log,
  };
}

export async function runNode(settings: NodeSettings): Promise<void> {
  checkTogether(settings);

  // The node takes the lock for good later. A second process should not first wait for a password or a beacon node.
  lockFolder(settings.dataDir)();
  holdHeap();
  const options = await nodeOptions(settings);
  const { beaconUrls: urls, deployment, clock, log } = options;
  const signal = shutdownSignal();
  try {
    const spec = await readChainSpec({ urls, expect: { depositChainId: deployment.chainId }, clock, log, signal });
    // The beacon types take their sizes from this variable when they are first imported.
    process.env.LODESTAR_PRESET = spec.preset;
    const node = await import("../../node/node.js");
    restrainHeap();
    await node.runNode(options, spec, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  log.info("node stopped");
}
