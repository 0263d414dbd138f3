// Lodestar fixes its preset on first import, so this module loads nothing of it but the switch.
import { PresetName, setActivePreset } from "@lodestar/params/setPreset";
import type { Preset } from "../../io/chain/beacon/spec.js";

/**
 * Call before importing the rest of this folder. The lookahead of 2 epochs, where the presets have 4, shortens
 * activations and exits. It can go no lower, because Fulu picks its proposers two epochs ahead.
 */
export function selectPreset(preset: Preset): void {
  setActivePreset(PresetName[preset], { MAX_SEED_LOOKAHEAD: 2 });
}
