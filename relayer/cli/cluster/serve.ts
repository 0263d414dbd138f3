import { join } from "node:path";
import { sha256, toHex } from "../../core/common/bytes.js";
import { systemClock as clock } from "../../core/common/clock.js";
import { createLogger } from "../../core/common/log.js";
import { readText } from "../../io/files/text.js";
import { listen } from "../../io/http/server.js";
import { lockFolder } from "../../io/store/lock.js";
import { createClusterApi } from "../../services/obol/api/server.js";
import { ClusterStore } from "../../services/obol/store.js";
import { connectBeacon } from "../shared/beacon.js";
import { Lookup } from "../shared/lookup.js";
import type { Settings } from "../shared/settings.js";
import { untilStopped } from "../shared/signals.js";
import type { tables } from "./flags.js";

export function serve(settings: Settings<typeof tables.serve>): Promise<void> {
  const { dataDir, beaconUrl: urls, termsVersion: version } = settings;
  const log = createLogger(settings.logLevel);
  const text = settings.terms === undefined ? undefined : readText(settings.terms, 2 ** 20);
  const terms = text === undefined ? undefined : { text, version, hash: toHex(sha256(Buffer.from(text))) };

  return untilStopped(async (life) => {
    life.onStop(lockFolder(dataDir));
    const store = life.closing(new ClusterStore(join(dataDir, "clusters.sqlite")));
    const lookup = new Lookup(settings);
    life.onStop(() => lookup[Symbol.dispose]());
    const beacon = urls && (await connectBeacon({ urls, clock, log, signal: life.signal }));
    life.onStop(() => beacon?.stop());
    const app = await createClusterApi(
      { store, beacon, terms, indexerUrl: settings.indexerUrl, isSigned: lookup.isSigned },
      log,
    );
    life.onStop(() => app.close());
    process.stdout.write(`${JSON.stringify({ url: await listen(app, settings) })}\n`);
  });
}
