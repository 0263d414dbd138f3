// What stands between a node and the world, so that either can be taken from it.
import { once } from "node:events";
import { createServer as createHttpServer, request, type IncomingMessage, type ServerResponse } from "node:http";
import { connect, createServer, type AddressInfo, type Server, type Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import type { Lifetime } from "../../relayer/core/common/lifetime.js";
import { LOOPBACK } from "../../relayer/devnet/ports.js";

async function serve(server: Server, life: Lifetime): Promise<number> {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(server.listen(0, LOOPBACK), "listening");
  life.onStop(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return (server.address() as AddressInfo).port;
}

/** One direction in which two nodes may connect. */
export class Link {
  port = 0;
  private isCut = false;
  private readonly open = new Set<Socket>();

  static async to(port: number, life: Lifetime): Promise<Link> {
    const link = new Link();
    const server = createServer({ noDelay: true }, (near) => {
      if (link.isCut) return void near.destroy();
      const far = connect({ port, host: LOOPBACK, noDelay: true });
      for (const [from, to] of [
        [near, far],
        [far, near],
      ] as const) {
        link.open.add(from);
        from
          .on("error", () => undefined)
          .on("close", () => link.open.delete(to.destroy()))
          .pipe(to);
      }
    });
    link.port = await serve(server, life);
    return link;
  }

  cut(isCut: boolean): void {
    this.isCut = isCut;
    if (isCut) for (const socket of this.open) socket.destroy();
  }
}

/** Given a request's path and body, says how to change the JSON of its reply, if at all. */
export type Lie = (path: string, body: string) => ((reply: Record<string, unknown>) => object) | undefined;

export class HttpProxy {
  url = "";
  isHanging = false;
  lie: Lie | undefined;
  /** Changes a request's body, which must be text. */
  rewrite: ((body: string) => string) | undefined;

  private constructor(private readonly target: string) {}

  static async to(target: string, life: Lifetime): Promise<HttpProxy> {
    const proxy = new HttpProxy(target);
    const server = createHttpServer(
      (incoming, outgoing) => void proxy.pass(incoming, outgoing).catch(() => outgoing.destroy()),
    );
    proxy.url = `http://${LOOPBACK}:${await serve(server, life)}`;
    return proxy;
  }

  private async pass(incoming: IncomingMessage, outgoing: ServerResponse): Promise<void> {
    const [{ url = "/", method, headers }, given] = [incoming, await buffer(incoming)];
    if (this.isHanging) return;
    const body = this.rewrite ? Buffer.from(this.rewrite(given.toString())) : given;
    const change = this.lie?.(url, body.toString());
    const sent = request(this.target + url, {
      method,
      headers: {
        ...headers,
        ...(body !== given && { "content-length": body.length }),
        ...(change && { accept: "application/json" }),
      },
    });
    outgoing.on("close", () => sent.on("error", () => undefined).destroy());
    const [reply] = (await once(sent.end(body), "response")) as [IncomingMessage];
    if (change && reply.statusCode === 200) {
      const json = JSON.parse(String(await buffer(reply))) as Record<string, unknown>;
      outgoing.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(change(json)));
    } else {
      outgoing.writeHead(reply.statusCode ?? 502, reply.headers).flushHeaders();
      reply.on("error", () => outgoing.destroy()).pipe(outgoing);
    }
  }
}
