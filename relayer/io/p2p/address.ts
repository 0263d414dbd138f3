import { BlockList, isIP } from "node:net";
import { peerIdFromString } from "@libp2p/peer-id";
import { multiaddr, type Multiaddr } from "@multiformats/multiaddr";
import { UserError } from "../../core/common/errors.js";

export interface PeerAddress {
  address: Multiaddr;
  ip: string;
  /** Without it, whoever answers at the address is taken for the peer. */
  peerId: string | undefined;
}

const PEER_ADDRESS = /^\/ip[46]\/(?<ip>[^/]+)\/tcp\/\d+(?:\/p2p\/(?<peerId>[^/]+))?\/?$/;

/** Host names are refused: the node makes no DNS look-ups. */
export function parsePeerAddress(text: string): PeerAddress {
  const expected = "expected /ip4/<address>/tcp/<port>/p2p/<peer id>";
  const parts = PEER_ADDRESS.exec(text.trim())?.groups;
  if (!parts?.ip) throw new UserError(`static peer ${JSON.stringify(text)}: ${expected}`);
  try {
    const peerId = parts.peerId === undefined ? undefined : peerIdFromString(parts.peerId).toString();
    return { address: multiaddr(text.trim().replace(/\/$/, "")), ip: parts.ip, peerId };
  } catch {
    throw new UserError(`static peer ${JSON.stringify(text)}: the address, port or peer id is not valid; ${expected}`);
  }
}

export function socketAddress(host: string, transport: "tcp" | "udp", port: number): Multiaddr {
  const family = isIP(host);
  if (family === 0) throw new UserError(`${JSON.stringify(host)} is not an IP address, such as 127.0.0.1 or 0.0.0.0`);
  if (!Number.isInteger(port) || port < 0 || port > 65_535) throw new UserError(`${port} is not a port number`);
  return multiaddr(`/ip${family}/${host}/${transport}/${port}`);
}

type Scope = "none" | "loopback" | "private" | "public";

function familyOf(ip: string): "ipv4" | "ipv6" {
  return isIP(ip) === 4 ? "ipv4" : "ipv6";
}

function ranges(...cidrs: string[]): BlockList {
  const list = new BlockList();
  for (const [ip = "", bits] of cidrs.map((cidr) => cidr.split("/"))) list.addSubnet(ip, Number(bits), familyOf(ip));
  return list;
}

const SCOPES: [Scope, BlockList][] = [
  ["loopback", ranges("127.0.0.0/8", "::1/128")],
  ["private", ranges("10.0.0.0/8", "100.64.0.0/10", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7")],
  // Unspecified, link-local, multicast and reserved.
  ["none", ranges("0.0.0.0/8", "169.254.0.0/16", "224.0.0.0/3", "::/128", "fe80::/10", "ff00::/8")],
];

export function scopeOf(ip: string): Scope {
  return SCOPES.find(([, list]) => list.check(ip, familyOf(ip)))?.[0] ?? "public";
}

/** Anyone can put any address in a record, so a stranger must not be able to point this node at its own network. */
export function mayDial(ownIp: string, ip: string): boolean {
  const [own, theirs] = [scopeOf(ownIp), scopeOf(ip)];
  return theirs !== "none" && (theirs === own || (own === "private" && theirs === "public"));
}
