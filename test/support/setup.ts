// Lodestar reads its preset once, on first import, so it is chosen before any test file loads.
process.env.LODESTAR_PRESET ??= "minimal";
