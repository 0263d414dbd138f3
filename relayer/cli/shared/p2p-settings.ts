import { isIP } from "node:net";
import type { Clock } from "../../core/common/clock.js";
import { integer, listOf, port, text } from "../../core/common/fields.js";
import type { Logger } from "../../core/common/log.js";
import { DEFAULT_HOST, DEFAULT_TCP_PORT, DEFAULT_UDP_PORT } from "../../io/p2p/defaults.js";
import type { NetworkOptions } from "../../io/p2p/network.js";
import { toggle, type Settings, type SettingTable } from "./settings.js";

const ip = text.refine((value) => isIP(value) !== 0, "must be an IP address, such as 127.0.0.1 or 0.0.0.0");

export const discoverySettings = {
  p2pHost: { value: "<ip>", about: "address to listen on for other nodes", type: ip, default: DEFAULT_HOST },
  advertiseIp: {
    value: "<ip>",
    about: "address at which others find this node, if it is not --p2p-host",
    type: ip.optional(),
  },
  discoveryPort: { value: "<port>", about: "UDP port for discovery", type: port, default: String(DEFAULT_UDP_PORT) },
  bootNode: {
    value: "<enr>",
    about: "node through which to find others",
    type: listOf(text).optional(),
    repeatable: true,
  },
} satisfies SettingTable;

export const p2pSettings = {
  ...discoverySettings,
  p2pPort: { value: "<port>", about: "TCP port for other nodes", type: port, default: String(DEFAULT_TCP_PORT) },
  peer: {
    value: "<multiaddr>",
    about: "static peer to stay connected to: /ip4/<address>/tcp/<port>/p2p/<peer id>",
    type: listOf(text).optional(),
    repeatable: true,
  },
  discovery: toggle("take part in discovery even without a boot node"),
  allowedPeers: {
    value: "<file>",
    about: "the only peer ids to accept, one a line; edits apply without a restart",
    type: text.optional(),
  },
  maxPeers: {
    value: "<n>",
    about: "most peers besides static ones; 60 to 150 by the number of subnets if absent",
    type: integer(0, 1_000).optional(),
  },
} satisfies SettingTable;

export type P2pOptions = Pick<NetworkOptions, "listen" | "staticPeers" | "discovery" | "isAllowed" | "maxPeers">;

export async function p2pOptions(
  settings: Settings<typeof p2pSettings>,
  clock: Clock,
  log: Logger,
): Promise<P2pOptions> {
  const { p2pHost, p2pPort, peer, discoveryPort, bootNode, advertiseIp, allowedPeers, maxPeers } = settings;
  const { allowListFrom } = await import("../../io/p2p/allow-list.js");
  return {
    listen: { host: p2pHost, port: p2pPort },
    staticPeers: peer,
    discovery: settings.discovery || bootNode ? { port: discoveryPort, bootNodes: bootNode, advertiseIp } : undefined,
    isAllowed: allowedPeers === undefined ? undefined : allowListFrom(allowedPeers, clock, log),
    maxPeers,
  };
}
