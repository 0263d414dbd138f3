import type { BeaconClient } from "../../io/chain/beacon/client.js";
import { readChainSpec, type BeaconOptions } from "../../io/chain/beacon/discover.js";

/** The caller stops it. Nothing may have imported the beacon types yet: they fix their preset when they load. */
export async function connectBeacon(options: BeaconOptions): Promise<BeaconClient> {
  process.env.LODESTAR_PRESET = (await readChainSpec(options)).preset;
  const { BeaconClient } = await import("../../io/chain/beacon/client.js");
  return BeaconClient.connect(options);
}
