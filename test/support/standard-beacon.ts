// A beacon node written from the Beacon API's text alone: plain HTTP and hand-written JSON, with no Lodestar in it.
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

export const hex = (byte: number, length = 32) => `0x${byte.toString(16).padStart(2, "0").repeat(length)}`;
export const GENESIS_TIME = 1_700_000_000;
export const SLOT_MS = 6000;
export const FULU_EPOCH = 20;
export const FAR_FUTURE = "18446744073709551615";

function standardSpec() {
  const forks = ["ALTAIR", "BELLATRIX", "CAPELLA", "DENEB", "ELECTRA", "FULU"].map((name, index) => ({
    [`${name}_FORK_VERSION`]: `0x0${index + 1}00AB00`,
    [`${name}_FORK_EPOCH`]: name === "FULU" ? String(FULU_EPOCH) : "0",
  }));
  const base = { PRESET_BASE: "minimal", SLOTS_PER_EPOCH: "8", SECONDS_PER_SLOT: "6", DEPOSIT_CHAIN_ID: "77" };
  return Object.assign({ ...base, GENESIS_FORK_VERSION: "0x0000ab00" }, ...forks.reverse());
}

/**
 * `routes` maps "METHOD /path" to a reply `{status, headers, body}`, or to a function of the request and the raw
 * response. A function that returns nothing leaves the request open.
 */
export async function startStandardBeacon(prefix = "") {
  const node = {
    url: "",
    spec: standardSpec(),
    genesis: {
      genesis_time: String(GENESIS_TIME),
      genesis_validators_root: hex(7),
      genesis_fork_version: "0x0000ab00",
    },
    sync: { head_slot: "100", sync_distance: "0", is_syncing: false, is_optimistic: false, el_offline: false },
    hanging: false,
    routes: {},
    requests: [],
    seen: (route: string) => node.requests.filter((request) => request.route === route),
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
    async listen() {
      await once(server.listen(Number(URL.parse(node.url)?.port ?? 0), "127.0.0.1"), "listening");
      node.url = `http://127.0.0.1:${server.address().port}`;
    },
  };
  node.routes = {
    "GET /eth/v1/config/spec": () => ({ body: { data: node.spec } }),
    "GET /eth/v1/beacon/genesis": () => ({ body: { data: node.genesis } }),
    "GET /eth/v1/node/syncing": () => ({ body: { data: node.sync } }),
    "GET /eth/v1/node/version": () => ({ body: { data: { version: node.url } } }),
  };
  const server = createServer(async (incoming, response) => {
    const url = new URL(incoming.url, "http://127.0.0.1");
    const bytes = await buffer(incoming);
    const request = {
      route: `${incoming.method} ${url.pathname.startsWith(prefix) ? url.pathname.slice(prefix.length) : "?"}`,
      query: Object.fromEntries(url.searchParams),
      headers: incoming.headers,
      bytes,
      json: incoming.headers["content-type"] === "application/json" ? JSON.parse(bytes.toString()) : undefined,
    };
    node.requests.push(request);
    if (node.hanging) return;
    const route = node.routes[request.route] ?? failing(404, "Not found");
    const reply = typeof route === "function" ? route(request, response) : route;
    if (reply === undefined) return;
    const { status = 200, headers, body } = reply;
    const isJson = body !== undefined && typeof body !== "string" && !(body instanceof Uint8Array);
    response.writeHead(status, { ...(isJson && { "content-type": "application/json; charset=utf-8" }), ...headers });
    response.end(isJson ? JSON.stringify(body) : body);
  });
  await node.listen();
  return node;
}

export function failing(code: number, message: string, more = {}) {
  return { status: code, body: { code, message, ...more } };
}
