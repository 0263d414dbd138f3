import { selectPreset } from "../../relayer/devnet/beacon/preset.js";

// Lodestar reads its preset once, on first import, so it is chosen before any test file loads.
process.env.LODESTAR_PRESET ??= "minimal";
selectPreset(process.env.LODESTAR_PRESET);
