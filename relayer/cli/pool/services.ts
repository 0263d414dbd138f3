import { join } from "node:path";
import { repeat, systemClock as clock } from "../../core/common/clock.js";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { createLogger } from "../../core/common/log.js";
import { TransactionSender } from "../../io/chain/execution/sender.js";
import { connectNetwork } from "../../io/chain/network/network.js";
import { connectPool, decodePoolRevert, poolOf, poolVersion, warnIfOlder } from "../../io/chain/pool/contracts.js";
import { connectRateFeed } from "../../io/chain/pool/rate-feed.js";
import { createServer, listen } from "../../io/http/server.js";
import { lockFolder } from "../../io/store/lock.js";
import { createKeysApi } from "../../services/pool/keys-api/routes.js";
import { openKeyStore } from "../../services/pool/keys-api/store.js";
import { KeySync } from "../../services/pool/keys-api/sync.js";
import { Maintainer } from "../../services/pool/maintainer.js";
import { connectBeacon } from "../shared/beacon.js";
import { openChain } from "../shared/chain.js";
import { restrainHeap } from "../shared/heap.js";
import { printResult } from "../shared/output.js";
import type { Settings } from "../shared/settings.js";
import { untilStopped } from "../shared/signals.js";
import { openWallet } from "../shared/wallet.js";
import type { tables } from "./flags.js";

export async function maintain(settings: Settings<typeof tables.maintainer>): Promise<void> {
  const { once, metricsPort: port, passIntervalMs: intervalMs } = settings;
  const log = createLogger(settings.logLevel);
  const wallet = await openWallet(settings.keystore, settings.passwordFile);
  return untilStopped(async (life) => {
    const { signal } = life;
    const { deployment, provider } = openChain(settings, log);
    life.onStop(() => provider.destroy());
    const beacon = await connectBeacon({
      urls: settings.beaconUrl,
      clock,
      log,
      signal,
      wait: !once,
      expect: { depositChainId: deployment.chainId },
    });
    life.onStop(() => beacon.stop());
    const sender = new TransactionSender({
      provider,
      wallet,
      clock,
      log,
      ownsAccount: true,
      maxFeePerGas: settings.maxGasPrice,
      decodeRevert: decodePoolRevert,
    });
    const { rateFeed, requireProofs } = settings;
    const pool = await connectPool(deployment, provider);
    await warnIfOlder(pool, log);
    if (requireProofs && (await poolVersion(pool)) === 1)
      throw new UserError("--require-proofs: the older version of the pool cannot take them");
    const parts = {
      ...{ pool, beacon, log, requireProofs },
      network: await connectNetwork(provider, deployment),
      rateFeed: rateFeed === undefined ? undefined : await connectRateFeed(pool, rateFeed, "--rate-feed"),
    };
    const maintainer = new Maintainer(parts, sender);

    if (once) {
      const pass = await maintainer.pass(signal);
      const done = Object.entries(pass.done).map(([chore, count]) => `${chore}: ${count}`);
      printResult(settings.json, pass, done.length > 0 ? done : "Nothing was due.");
      if (pass.failures.length > 0) throw new UserError(pass.failures.join("\n"));
      return "done";
    }
    if (port !== undefined) {
      const app = createServer(log);
      life.onStop(() => app.close());
      app.get("/metrics", async (_request, reply) =>
        reply.type(maintainer.metrics.contentType).send(await maintainer.metrics.metrics()),
      );
      log.info({ url: `${await listen(app, { host: settings.metricsHost, port })}/metrics` }, "serving metrics");
    }
    const onError = (error: unknown): void =>
      log.warn({ reason: errorMessage(error) }, "cannot read the pool; trying again");
    life.run(repeat({ clock, intervalMs, signal, onError }, () => maintainer.pass(signal)));
    return undefined;
  });
}

export function serveKeys(settings: Settings<typeof tables.keysApi>): Promise<void> {
  const { keysDir: folder, beaconUrl: urls, pollIntervalMs: intervalMs } = settings;
  const log = createLogger(settings.logLevel);
  restrainHeap();
  return untilStopped(async (life) => {
    const { signal } = life;
    const { deployment, provider } = openChain(settings, log);
    life.onStop(() => provider.destroy());
    const [pool, file, { chainId }] = [poolOf(deployment, provider), join(folder, "keys.sqlite"), deployment];
    life.onStop(lockFolder(folder));
    void warnIfOlder(pool, log);
    const sync = new KeySync(pool, life.closing(openKeyStore(file, `${chainId}/${pool.addresses.registry}`)));
    const beacon = urls && (await connectBeacon({ urls, clock, log, signal, expect: { depositChainId: chainId } }));
    life.onStop(() => beacon?.stop());
    const app = createKeysApi({ file, chainId, beacon }, log);
    life.onStop(() => app.close());
    process.stdout.write(
      `${JSON.stringify({ url: await listen(app, { host: settings.keysHost, port: settings.keysPort }) })}\n`,
    );
    const onError = (error: unknown): void => log.warn({ reason: errorMessage(error) }, "cannot sync; trying again");
    life.run(repeat({ clock, intervalMs, signal, onError }, () => sync.catchUp(signal)));
  });
}
