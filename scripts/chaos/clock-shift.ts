// Preloaded into the network's processes. SIGUSR2 puts this process's `Date.now` 30 days ahead, and the next puts it right.
const SHIFT_MS = 30 * 86_400_000;

const trueNow = Date.now;
let shiftMs = 0;

Date.now = () => trueNow() + shiftMs;
process.on("SIGUSR2", () => (shiftMs = SHIFT_MS - shiftMs));
