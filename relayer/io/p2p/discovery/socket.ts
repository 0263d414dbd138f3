import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { EventEmitter, once } from "node:events";
import { isIPv6 } from "node:net";
import { getSocketAddressOnENR, multiaddrToObject, type IPMode, type ITransportService } from "@chainsafe/discv5";
import { encodePacket, type IPacket } from "@chainsafe/discv5/packet";
import type { BaseENR } from "@chainsafe/enr";
import type { Multiaddr } from "@multiformats/multiaddr";
import { errorCode, errorMessage, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { socketAddress } from "../address.js";
import { decodeAs, withProtocolId } from "./protocol-id.js";
import type { WorkBudget } from "./work-budget.js";

/** One UDP socket, shared by a discv5 service for each protocol id. */
export class DiscoverySocket {
  private readonly receivers = new Map<string, (datagram: Uint8Array, from: Multiaddr) => boolean>();

  private constructor(
    private readonly socket: Socket,
    budget: WorkBudget,
    private readonly log: Logger,
  ) {
    socket.on("error", (error) => log.warn({ err: error }, "the discovery socket failed"));
    socket.on("message", (datagram, sender) => budget.run(() => this.receive(datagram, sender)));
  }

  static async open(host: string, port: number, budget: WorkBudget, log: Logger): Promise<DiscoverySocket> {
    const address = socketAddress(host, "udp", port);
    const socket = createSocket(isIPv6(host) ? { type: "udp6", ipv6Only: true } : { type: "udp4" });
    try {
      await once(socket.bind(port, host), "listening");
    } catch (error) {
      socket.close();
      const cause = errorCode(error) ?? errorMessage(error);
      throw new UserError(`cannot listen for discovery on ${address.toString()}: ${cause}`, { cause: error });
    }
    return new DiscoverySocket(socket, budget, log);
  }

  get port(): number {
    return this.socket.address().port;
  }

  get bound(): Multiaddr {
    return socketAddress(this.socket.address().address, "udp", this.port);
  }

  transport(protocolId: string, nodeId: string): ITransportService {
    const events = new EventEmitter();
    const ipMode: IPMode = isIPv6(this.socket.address().address)
      ? { ip4: false, ip6: true }
      : { ip4: true, ip6: false };
    this.receivers.set(protocolId, (datagram, from) => {
      const packet = decodeAs(protocolId, nodeId, datagram);
      return packet !== undefined && events.emit("packet", from, packet);
    });
    return Object.assign(events, {
      bindAddrs: [this.bound],
      ipMode,
      start: () => Promise.resolve(),
      stop: () => Promise.resolve(),
      getContactableAddr: (enr: BaseENR) => getSocketAddressOnENR(enr, ipMode),
      send: (to: Multiaddr, toId: string, packet: IPacket) =>
        this.send(to, encodePacket(toId, withProtocolId(packet, protocolId))),
    });
  }

  async close(): Promise<void> {
    await once(this.socket.close(), "close");
  }

  private send(to: Multiaddr, datagram: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      const { host, port } = multiaddrToObject(to);
      this.socket.send(datagram, port, host, (error) => (error ? reject(error) : resolve()));
    });
  }

  private receive(datagram: Uint8Array, sender: RemoteInfo): void {
    try {
      const from = socketAddress(sender.address, "udp", sender.port);
      for (const receive of this.receivers.values()) if (receive(datagram, from)) return;
    } catch (error) {
      this.log.debug({ from: sender.address, reason: errorMessage(error) }, "could not handle a discovery packet");
    }
  }
}
