import { Lifetime } from "../../core/common/lifetime.js";

/** Aborts on SIGINT, SIGTERM or SIGHUP, and when a supervising parent process goes away. */
export function shutdownSignal(): AbortSignal {
  const controller = new AbortController();
  // Repeats are absorbed: under npm, one Ctrl-C arrives both from the terminal and from npm itself.
  for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => controller.abort());
  process.channel?.unref();
  if (process.send && !process.connected) controller.abort();
  return controller.signal;
}

/** Runs what `start` sets going until the process is told to stop, one of its tasks fails, or it says "done". */
export async function untilStopped(start: (life: Lifetime) => Promise<unknown>): Promise<void> {
  const life = new Lifetime(shutdownSignal());
  try {
    if ((await start(life)) === "done") await life.stop();
  } catch (error) {
    const wasStopped = life.signal.aborted;
    await life.stop();
    if (!wasStopped) throw error;
  }
  await life.stopped();
}
