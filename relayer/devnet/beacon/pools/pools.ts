import type { bellatrix, phase0 } from "@lodestar/types";
import { AttestationPool } from "./attestations.js";
import { PayloadAttestationPool } from "./payload-attestations.js";
import { PreferencesPool } from "./preferences.js";
import { SyncPool } from "./sync.js";

/** Verified material for blocks. The maps are keyed by validator index. */
export class Pools {
  readonly attestations = new AttestationPool();
  readonly sync = new SyncPool();
  readonly payloadAttestations = new PayloadAttestationPool();
  readonly preferences = new PreferencesPool();
  readonly exits = new Map<number, phase0.SignedVoluntaryExit>();
  readonly feeRecipients = new Map<number, Uint8Array>();
  readonly registrations = new Map<number, bellatrix.ValidatorRegistrationV1>();

  /** A beacon node holds these in memory alone. */
  forgetPreparations(): void {
    this.feeRecipients.clear();
    this.registrations.clear();
    this.preferences.prune(Infinity);
  }
}
