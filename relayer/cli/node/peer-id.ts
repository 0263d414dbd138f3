import { scopeOf, socketAddress } from "../../io/p2p/address.js";
import { loadNetworkKey, peerIdOf } from "../../io/p2p/identity.js";
import { dataFiles } from "../../node/data-folder.js";
import type { Settings } from "../shared/settings.js";
import type { peerIdSettings } from "./flags.js";

export interface ShownPeer {
  /** `address` is null if the settings do not say where others find the node. */
  result: { peerId: string; address: string | null };
  words: string[];
}

/** Makes the network key if the node has not yet, so that its first start has the id shown here. */
export async function showPeerId(settings: Settings<typeof peerIdSettings>): Promise<ShownPeer> {
  const { dataDir, p2pHost, advertiseIp: ip = p2pHost, p2pPort } = settings;
  const peerId = peerIdOf(await loadNetworkKey(dataFiles(dataDir).networkKey));
  const unknown = [scopeOf(ip) === "none" && "advertise-ip", p2pPort === 0 && "p2p-port"].filter(Boolean);
  const address = unknown.length > 0 ? null : `${socketAddress(ip, "tcp", p2pPort).toString()}/p2p/${peerId}`;
  const words = [`Peer id: ${peerId}`, `Others give: --peer ${address ?? `/ip4/<address>/tcp/<port>/p2p/${peerId}`}`];
  if (address === null) words.push(`Set ${unknown.join(" and ")} to have that address filled in.`);
  if (scopeOf(p2pHost) === "loopback") words.push("Only this machine can connect until p2p-host is set.");
  return { result: { peerId, address }, words };
}
