/** Aborts on SIGINT, SIGTERM or SIGHUP, and when a supervising parent process goes away. */
export function shutdownSignal(): AbortSignal {
  const controller = new AbortController();
  // Repeats are absorbed: under npm, one Ctrl-C arrives both from the terminal and from npm itself.
  for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => controller.abort());
  process.channel?.unref();
  if (process.send && !process.connected) controller.abort();
  return controller.signal;
}
