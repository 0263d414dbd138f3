import { peerIdFromString } from "@libp2p/peer-id";
import { multiaddr, type Multiaddr } from "@multiformats/multiaddr";
import { isIP } from "node:net";
import { UserError } from "../common/errors.js";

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
