// A finalised history across the Gloas fork with every kind of slot, for the tests of what reads the chain.
import { toHex } from "../../relayer/core/common/bytes.js";
import { credentials, startDevBeacon, validatorKey } from "./dev-beacon.js";
import { gloasValidators } from "./gloas-validators.js";

export const VALIDATORS = 16;
export const FORK_EPOCH = 2;
export const GENESIS_GWEI = 32_500_000_000;

/** By slot. Nobody votes in one that is `unseen`, so its builder need not pay. */
export const SLOTS = {
  15: { missed: true },
  // The first under Gloas.
  16: { arrival: "never" },
  23: { arrival: "never" },
  24: { arrival: "late" },
  25: { arrival: "never" },
  26: { missed: true },
  27: { arrival: "never" },
  42: { bidGwei: 500_000_000 },
  44: { bidGwei: 300_000_000, arrival: "never" },
  46: { bidGwei: 200_000_000, arrival: "never", unseen: true },
  47: { missed: true },
  55: { bidGwei: 100_000_000 },
  56: { arrival: "never" },
};

/** Plays the slots before `end`. `before` runs ahead of each. Every validator's excess is swept to its address. */
export async function playHistory(end: number, { before = async () => undefined, ...options } = {}) {
  const keys = Array.from({ length: VALIDATORS }, (_, n) => validatorKey(n));
  const validators = keys.map((key) => ({
    publicKey: toHex(key.toPublicKey().toBytes()),
    withdrawalCredentials: credentials(),
    balanceGwei: GENESIS_GWEI,
  }));
  const dev = await startDevBeacon({ validators, localValidators: 0, gloasEpoch: FORK_EPOCH, ...options });
  const own = gloasValidators(dev, new Map(keys.entries()));
  for (let slot = 0; slot < end; slot++) {
    const { missed, unseen, ...plan } = SLOTS[slot] ?? {};
    await before(slot, dev);
    if (Object.keys(plan).length > 0) dev.planPayload(slot, plan);
    if (!unseen) await own.play(slot, slot + 1, { missed: missed ? [slot] : [] });
    else {
      dev.goTo(slot);
      await own.propose(slot);
    }
  }
  return { ...dev, own };
}
