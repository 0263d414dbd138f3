import { startDevBeacon, validatorKey } from "../../../support/dev-beacon.js";
import { playSlots, soloValidators } from "../../../support/solo-validators.js";

/** Gives the suite a way to start chains, which are stopped after each test. */
export function useChains() {
  const started = [];
  afterEach(() => Promise.all(started.splice(0).map((dev) => dev.stop())));
  return async ({ external = 4, localValidators = 6, ...options } = {}) => {
    const keys = Array.from({ length: external }, (_, n) => validatorKey(n));
    const dev = await startDevBeacon({ validators: keys, localValidators, ...options });
    started.push(dev);
    const solo = soloValidators(dev.client, new Map(keys.entries()));
    return { ...dev, solo, play: (from, to, more) => playSlots(dev, solo, from, to, more) };
  };
}
