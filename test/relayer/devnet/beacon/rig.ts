import { startDevBeacon, validatorKey } from "../../../support/dev-beacon.js";
import { gloasValidators } from "../../../support/gloas-validators.js";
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
    return {
      ...dev,
      solo,
      own: gloasValidators(dev, solo.keys),
      play: (from, to, more) => playSlots(dev, solo, from, to, more),
    };
  };
}

/** Plays from slot 0 up to the first slot from `from` on where `find` gives something, and stops at its start. */
export async function playUntil(dev, find, from = 1) {
  await dev.play(0, from);
  for (let slot = from; slot < from + 32; slot++) {
    dev.goTo(slot);
    const found = await find(slot);
    if (found) return [slot, found];
    await dev.play(slot, slot + 1);
  }
  throw new Error("no such slot");
}

/** A well-formed signature by a key that no validator has. */
export const FORGED = validatorKey(999).sign(new Uint8Array(32)).toBytes();
