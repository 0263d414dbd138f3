import { systemClock as clock } from "../../relayer/core/common/clock.js";
import { encryptOperatorKey } from "../../relayer/core/keys/keystore.js";
import { accountSignatures } from "../../relayer/io/chain/execution/signature.js";
import { listen } from "../../relayer/io/http/server.js";
import { PATIENCE } from "../../relayer/services/ceremony/link.js";
import { createCeremonyServer } from "../../relayer/services/ceremony/server.js";
import { CHAIN_ID, silent } from "./evm.js";
import { operatorKey } from "./operator-keys.js";
import { tempFile } from "./temp.js";

/** Ceremony endpoints over TLS on loopback. `prepare` may add hooks to each server before it listens. */
export async function startEndpoints(ids: number[], { keyOf = operatorKey, prepare = () => undefined, ...parts } = {}) {
  const [apps, urls] = [new Map(), new Map()];
  const isSigned = parts.isSigned ?? accountSignatures();
  for (const id of ids) {
    const app = await createCeremonyServer({
      key: keyOf(id),
      operatorId: () => id,
      chainId: CHAIN_ID,
      isSigned,
      clock,
      log: silent,
      ...parts,
    });
    prepare(app, id);
    apps.set(id, app);
    urls.set(id, await listen(app, { host: "127.0.0.1", port: 0 }));
  }
  return {
    apps,
    urls,
    initiator: { ...PATIENCE, clock, urls, isSigned },
    /** In ssv-dkg's form. */
    file: () => tempFile(ids.map((id) => ({ id, public_key: String(keyOf(id).publicKey), ip: urls.get(id) }))),
    stop: () => Promise.all([...apps.values()].map((app) => app.close())),
  };
}

export async function operatorKeyFlags(id: number) {
  const key = tempFile(await encryptOperatorKey(operatorKey(id), "secret"));
  return ["--operator-key", key, "--operator-password-file", tempFile("secret")];
}
