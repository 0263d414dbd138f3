import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import { buffer } from "node:stream/consumers";

const jsonOf = (bytes) => (bytes.length > 0 ? JSON.parse(bytes.toString()) : undefined);

/** A loopback proxy that notes what passes. It has both sides use JSON, since the schemas describe nothing else. */
export async function startRecorder(target: string) {
  const [exchanges, events] = [[], []];
  const server = createServer(async (incoming, outgoing) => {
    const { method, url, headers } = incoming;
    const sent = await buffer(incoming);
    if (headers["content-type"] === "application/octet-stream") return void outgoing.writeHead(415).end();
    const isStream = headers.accept === "text/event-stream";
    const options = { method, headers: isStream ? headers : { ...headers, accept: "application/json" } };
    const upstream = forward(target + url, options, async (reply) => {
      outgoing.writeHead(reply.statusCode, reply.headers).flushHeaders();
      if (isStream) reply.on("data", (chunk) => events.push(chunk.toString())).pipe(outgoing);
      const bytes = isStream ? Buffer.alloc(0) : await buffer(reply);
      const request = { headers, json: jsonOf(sent) };
      exchanges.push({
        method,
        url,
        request,
        reply: { status: reply.statusCode, headers: reply.headers, json: jsonOf(bytes) },
      });
      if (!isStream) outgoing.end(bytes);
    });
    upstream.on("error", () => outgoing.destroy()).end(sent);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    exchanges,
    events,
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
