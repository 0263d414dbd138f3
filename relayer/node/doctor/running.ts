import { once } from "node:events";
import { connect, isIPv6 } from "node:net";
import { z } from "zod";
import { errorMessage } from "../../core/common/errors.js";
import type { Listen } from "../../io/http/server.js";
import { parsePeerAddress } from "../../io/p2p/address.js";
import { fault, ok, warning, type Diagnosis } from "./finding.js";

export interface PeerSources {
  staticPeers: readonly string[];
  hasBootNodes: boolean;
}

const TIMEOUT_MS = 3000;
const PEERS_MEND = "check --boot-node and --peer, set --p2p-host 0.0.0.0, and open --p2p-port and --discovery-port";
const WARNING_MEND = "tell the cluster's owner or the operators named; this node cannot mend it";

const healthReply = z.object({
  p2p: z.string(),
  event_syncer: z.string(),
  operator: z.string().optional(),
  advanced: z.object({ peers: z.number() }),
});
const statusReply = z.object({ warnings: z.array(z.object({ kind: z.string(), message: z.string() })) });

async function ask<T>({ host, port }: Listen, route: string, reply: z.ZodType<T>): Promise<T> {
  const reachable = { "0.0.0.0": "127.0.0.1", "::": "::1" }[host] ?? host;
  const url = `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}/v1/node/${route}`;
  return reply.parse(await (await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) })).json());
}

async function checkStaticPeer(address: string): Promise<Diagnosis> {
  try {
    const { ip } = parsePeerAddress(address);
    const socket = connect({ host: ip, port: Number(/\/tcp\/(\d+)/.exec(address)?.[1]) });
    await once(socket, "connect", { signal: AbortSignal.timeout(TIMEOUT_MS) }).finally(() => socket.destroy());
    return ok("peers", `${address} takes connections`);
  } catch (error) {
    return warning(
      "peers",
      `${address}: ${errorMessage(error)}`,
      "correct --peer, or ask its operator to open that port",
    );
  }
}

async function checkStopped(api: Listen, { staticPeers, hasBootNodes }: PeerSources): Promise<Diagnosis[]> {
  const absent = `nothing answers on ${api.host} port ${api.port}, so live peers were not checked`;
  const findings = [warning("node", absent, "start it with `braid node`; its API opens once it has a beacon node")];
  if (staticPeers.length === 0 && !hasBootNodes) {
    findings.push(warning("peers", "it has no way to find any, and must be dialled", "set --boot-node or --peer"));
  }
  return [...findings, ...(await Promise.all(staticPeers.map(checkStaticPeer)))];
}

/** What the node says of itself, or else what can be told of its peers without it. */
export async function checkRunning(api: Listen, sources: PeerSources): Promise<Diagnosis[]> {
  const replies = await Promise.all([ask(api, "health", healthReply), ask(api, "status", statusReply)]).catch(
    () => undefined,
  );
  if (!replies) return checkStopped(api, sources);
  const [{ p2p, event_syncer: syncer, operator, advanced }, { warnings }] = replies;
  const judge = (check: string, verdict: string, good: string, mend: string, trouble = fault): Diagnosis =>
    verdict === "good" ? ok(check, good) : trouble(check, verdict.replace(/^bad: /, ""), mend);
  return [
    judge("peers", p2p, `${advanced.peers} connected`, PEERS_MEND, advanced.peers > 0 ? warning : fault),
    judge(
      "registry",
      syncer,
      "follows the contract, and agrees with it",
      "wait while it syncs; otherwise mend the execution node",
    ),
    ...(operator === undefined
      ? []
      : [judge("signing", operator, "the node serves its validators", "mend that cause, and see the node's log")]),
    // The beacon nodes' check says the same of forks, and how to mend it.
    ...warnings
      .filter(({ kind }) => kind !== "unknown-fork")
      .map(({ kind, message }) => warning(kind, message, WARNING_MEND)),
  ];
}
