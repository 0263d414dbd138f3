import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** Thrown by a rule to cut the connection without an answer. */
export const DROP = Symbol("drop");

/**
 * A loopback JSON-RPC proxy. Set `rule` to `(request, forward) => reply` to misbehave; `forward()` gives the real
 * reply, `{ result }` or `{ error }`. A reply may also have an HTTP `status`, `headers`, and a `body` to send as it is.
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
      const { status = 200, headers, body, ...reply } = await (proxy.rule ? proxy.rule(request, forward) : forward());
      outgoing.writeHead(status, headers).end(body ?? JSON.stringify({ jsonrpc: "2.0", id: request.id, ...reply }));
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

/** A rule that gives `reply` to the first `times` requests, and forwards the rest. */
export function failing(times: number, reply) {
  return (request, forward) => (times-- > 0 ? reply(request, forward) : forward());
}
