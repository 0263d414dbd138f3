// Node records (ENRs, EIP-778) with the entries by which nodes of one deployment know each other.
import { isIPv6 } from "node:net";
import { ENR, SignableENR } from "@chainsafe/enr";
import type { PrivateKey } from "@libp2p/interface";
import { equalBytes } from "../../../core/common/bytes.js";
import { UserError } from "../../../core/common/errors.js";
import { mayDial, socketAddress, type PeerAddress } from "../address.js";
import { fromBitmap, shareSubnet, SUBNET_BITMAP_BYTES, toBitmap } from "../subnets.js";

const TRUE = Uint8Array.of(1);

/** What a node offers beyond discovery. A boot node has none. */
export interface Offer {
  tcpPort: number;
  domain: Uint8Array;
  subnets: readonly number[];
}

export interface Candidate extends PeerAddress {
  peerId: string;
  subnets: readonly number[];
}

/** The sequence number starts at `now`, so that it rises across restarts with nothing stored. */
export function createRecord(privateKey: PrivateKey, ip: string, udpPort: number, now: number): SignableENR {
  const record = SignableENR.createFromPrivateKey(privateKey);
  record.seq = BigInt(now);
  Object.assign(record, isIPv6(ip) ? { ip6: ip, udp6: udpPort } : { ip, udp: udpPort });
  return record;
}

export function setOffer(record: SignableENR, { tcpPort, domain, subnets }: Offer): void {
  record[record.ip ? "tcp" : "tcp6"] = tcpPort;
  record.set("ssv", TRUE);
  record.set("domaintype", domain);
  record.set("next_domaintype", domain);
  record.set("subnets", toBitmap(subnets));
}

export function parseBootNode(text: string): ENR {
  const blame = (cause: string): UserError => new UserError(`boot node ${JSON.stringify(text.slice(0, 40))}: ${cause}`);
  let record: ENR;
  try {
    record = ENR.decodeTxt(text.trim());
  } catch {
    throw blame('not a signed node record; copy the whole "enr:" text that the boot node prints');
  }
  if (!record.getLocationMultiaddr("udp")) throw blame("the record has no IP address and UDP port");
  return record;
}

/** The node to dial, if it is of this deployment, shares a subnet and has an address that `ownIp` may dial. */
export function candidateOf(record: ENR, own: Offer, ownIp: string): Candidate | undefined {
  // The library does not check that an entry is bytes and not a list.
  const entry = (key: string): Uint8Array => {
    const value: unknown = record.kvs.get(key);
    return value instanceof Uint8Array ? value : new Uint8Array();
  };
  if (!equalBytes(entry("ssv"), TRUE) || !equalBytes(entry("domaintype"), own.domain)) return undefined;
  const subnets = entry("subnets").length === SUBNET_BITMAP_BYTES ? fromBitmap(entry("subnets")) : [];
  if (!shareSubnet(own.subnets, subnets)) return undefined;

  const [ip, port] = isIPv6(ownIp)
    ? [entry("ip6").length === 16 && record.ip6, record.tcp6 ?? record.tcp]
    : [entry("ip").length === 4 && record.ip, record.tcp];
  if (!ip || !port || !mayDial(ownIp, ip)) return undefined;
  const peerId = record.peerId.toString();
  return { peerId, ip, subnets, address: socketAddress(ip, "tcp", port).encapsulate(`/p2p/${peerId}`) };
}
