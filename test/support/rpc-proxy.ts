import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Thrown by a rule to cut the connection without an answer. */
export const DROP = Symbol("drop");

/**
 * A loopback JSON-RPC proxy. Set `rule` to `(request, forward) => reply` to misbehave; `forward()` gives the real
 * reply, `{ result }` or `{ error }`.
 */
export async function startRpcProxy(target: string) {
  const server = createServer(async (incoming, outgoing) => {
    try {
      const request = JSON.parse(await text(incoming));
      proxy.requests.push(request);
      const forward = async (changed = request) => {
        const headers = { "content-type": "application/json" };
        return (await fetch(target, { method: "POST", headers, body: JSON.stringify(changed) })).json();
      };
      const { status = 200, ...reply } = await (proxy.rule ? proxy.rule(request, forward) : forward());
      outgoing.writeHead(status).end(JSON.stringify({ jsonrpc: "2.0", id: request.id, ...reply }));
    } catch {
      outgoing.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const proxy = {
    url: `http://127.0.0.1:${server.address().port}`,
    rule: undefined,
    requests: [],
    count: (method: string) => proxy.requests.filter((request) => request.method === method).length,
    /** Applies `rule` to one method and forwards the rest. */
    on(method: string, rule) {
      proxy.rule = (request, forward) => (request.method === method ? rule(request, forward) : forward());
    },
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return proxy;
}
