import { setTimeout } from "node:timers/promises";

/** Polls until `condition` gives a truthy value and returns it. The deadline only turns a hang into a message. */
export async function waitFor<T>(what: string, condition: () => T | Promise<T>, deadlineMs = 60_000) {
  const deadline = Date.now() + deadlineMs;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
    await setTimeout(25);
  }
}
