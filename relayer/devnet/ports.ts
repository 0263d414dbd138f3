import { once } from "node:events";
import { connect, createServer, type AddressInfo } from "node:net";
import { setTimeout } from "node:timers/promises";

export const LOOPBACK = "127.0.0.1";

const POLL_MS = 100;

/** For processes that must know each other's ports before any has started, and keep them over a restart. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, LOOPBACK));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

export async function untilListening(port: number, signal: AbortSignal): Promise<void> {
  for (;;) {
    const socket = connect(port, LOOPBACK);
    const isOpen = await once(socket, "connect").then(Boolean, () => false);
    socket.destroy();
    if (isOpen) return;
    await setTimeout(POLL_MS, undefined, { signal });
  }
}

/** Waits until a GET succeeds, with JSON that `isReady` accepts. */
export async function untilAnswered(
  url: string,
  signal: AbortSignal,
  isReady: (reply: unknown) => boolean = () => true,
): Promise<void> {
  for (;;) {
    const reply: unknown = await fetch(url, { signal })
      .then((response) => (response.ok ? response.json() : response.body?.cancel()))
      .catch(() => undefined);
    if (reply !== undefined && isReady(reply)) return;
    await setTimeout(POLL_MS, undefined, { signal });
  }
}
