import { isIP } from "node:net";
import { Discv5 } from "@chainsafe/discv5";
import type { ENR, SignableENR } from "@chainsafe/enr";
import type { PrivateKey } from "@libp2p/interface";
import type { Cancel, Clock } from "../../../core/common/clock.js";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import type { Logger } from "../../../core/common/log.js";
import { scopeOf, socketAddress } from "../address.js";
import { DEFAULT_UDP_PORT } from "../defaults.js";
import { PLAIN_PROTOCOL_ID, setProtocolId, SSV_PROTOCOL_ID } from "./protocol-id.js";
import { candidateOf, createRecord, parseBootNode, setOffer, type Candidate, type Offer } from "./record.js";
import { DiscoverySocket } from "./socket.js";
import { WorkBudget } from "./work-budget.js";

/** Of the thread's time. Each packet can cost a key exchange, and duties must not wait for those. */
const NODE_SHARE = 0.1;
const BOOT_NODE_SHARE = 0.9;
/** A node that has the peers it needs searches this many times less often, to keep its table fresh. */
const IDLE_FACTOR = 12;
/** Nearly every node of a small network is at one of these distances, so one request finds them all. */
const FAR_DISTANCES = Array.from({ length: 16 }, (_, step) => 256 - step);

export interface DiscoverySettings {
  /** UDP. 0 takes a free one. */
  port?: number;
  /** `enr:` texts. There are none by default. */
  bootNodes?: readonly string[];
  /** The address at which others reach this node, if it is not the one listened on. */
  advertiseIp?: string;
}

export interface DiscoveryOptions extends DiscoverySettings {
  privateKey: PrivateKey;
  host: string;
  lookupMs: number;
  /** Absent for a boot node, which only tells others of each other. */
  seeker?: { offer: () => Offer; wantsPeers: () => boolean; onFound: (candidate: Candidate) => void };
  clock: Clock;
  log: Logger;
}

function advertisedIp({ host, advertiseIp = host }: DiscoveryOptions): string {
  socketAddress(advertiseIp, "udp", 0);
  if (scopeOf(advertiseIp) === "none") {
    throw new UserError(`others cannot reach this node at ${advertiseIp}: give its address with --advertise-ip`);
  }
  if (isIP(advertiseIp) !== isIP(host) || (scopeOf(host) === "loopback" && scopeOf(advertiseIp) !== "loopback")) {
    throw new UserError(`a node that listens on ${host} cannot be reached at ${advertiseIp}`);
  }
  return advertiseIp;
}

/** Finds nodes, and is found, through discv5. */
export class Discovery {
  private readonly service: Discv5;
  /** Answers tools that know only the standard protocol id. It searches for nothing. */
  private readonly plainService: Discv5;
  private advertisedSubnets = "";
  private searching = false;
  private idleTicks = 0;
  private cancelTick: Cancel | undefined;
  private stopping: Promise<void> | undefined;

  private constructor(
    private readonly options: DiscoveryOptions,
    private readonly ip: string,
    private readonly bootNodes: readonly ENR[],
    private readonly socket: DiscoverySocket,
    private readonly budget: WorkBudget,
  ) {
    const record = createRecord(options.privateKey, ip, socket.port, options.clock.now());
    this.service = this.createService(record, SSV_PROTOCOL_ID);
    this.plainService = this.createService(record, PLAIN_PROTOCOL_ID);
    this.service.on("discovered", (found) => this.consider(found));
    this.service.on("enrAdded", (found) => this.consider(found));
    this.advertise();
  }

  static async start(options: DiscoveryOptions): Promise<Discovery> {
    const ip = advertisedIp(options);
    const bootNodes = (options.bootNodes ?? []).map(parseBootNode);
    if (bootNodes.some((record) => !record.getLocationMultiaddr(isIP(ip) === 4 ? "udp4" : "udp6"))) {
      throw new UserError(`a boot node has no IPv${isIP(ip)} address, and this node listens on ${options.host}`);
    }
    const budget = new WorkBudget(options.seeker ? NODE_SHARE : BOOT_NODE_SHARE);
    const socket = await DiscoverySocket.open(options.host, options.port ?? DEFAULT_UDP_PORT, budget, options.log);
    const discovery = new Discovery(options, ip, bootNodes, socket, budget);
    await Promise.all([discovery.service.start(), discovery.plainService.start()]);
    discovery.tick();
    return discovery;
  }

  /** What others give as a boot node. */
  get enr(): string {
    return this.service.enr.encodeTxt();
  }

  get counters(): { knownNodes: number; packetsSkipped: number } {
    return { knownNodes: this.service.kadValues().length, packetsSkipped: this.budget.skipped };
  }

  stop(): Promise<void> {
    this.cancelTick?.();
    return (this.stopping ??= Promise.all([this.service.stop(), this.plainService.stop()]).then(() =>
      this.socket.close(),
    ));
  }

  private createService(enr: SignableENR, protocolId: string): Discv5 {
    const service = Discv5.create({
      enr,
      privateKey: this.options.privateKey,
      bindAddrs: { ip4: this.socket.bound },
      transport: this.socket.transport(protocolId, enr.nodeId),
      // The address is what the operator set, never what peers claim to see.
      config: { enrUpdate: false },
    });
    setProtocolId(service, protocolId);

    const sessions = service.sessionService;
    // The library misstates which record it has of a node, which then never sends a newer one: so it is always asked.
    const challenge = sessions.sendChallenge.bind(sessions);
    sessions.sendChallenge = (node, nonce) => challenge(node, nonce, null);
    // The library sends some requests from timers that outlive it, and their own timers would hold the process.
    const request = sessions.sendRequest.bind(sessions);
    sessions.sendRequest = (...parts) => (this.stopping ? undefined : request(...parts));
    return service;
  }

  private tick(): void {
    const { clock, lookupMs, seeker } = this.options;
    this.cancelTick = clock.at(clock.now() + lookupMs, () => this.tick());
    if (this.advertise()) {
      for (const known of this.service.kadValues()) {
        this.consider(known);
        // A ping carries the record's sequence number, which makes the other node fetch it.
        this.service.sendPing(known).catch(() => undefined);
      }
    }
    const isAlone = this.bootNodes.length > 0 && this.service.connectedPeerCount === 0;
    const isDue = this.idleTicks++ % IDLE_FACTOR === 0 || isAlone || seeker?.wantsPeers();
    if (isDue && !this.searching) void this.search();
  }

  /** Whether the record changed. */
  private advertise(): boolean {
    const offer = this.options.seeker?.offer();
    if (!offer || JSON.stringify(offer.subnets) === this.advertisedSubnets) return false;
    this.advertisedSubnets = JSON.stringify(offer.subnets);
    setOffer(this.service.enr, offer);
    return true;
  }

  private async search(): Promise<void> {
    const { service } = this;
    const report = (error: unknown): void => this.options.log.debug({ reason: errorMessage(error) }, "a search failed");
    this.searching = true;
    // Asked every time, because a boot node that restarts has forgotten everyone. One list can serve every node.
    for (const bootNode of this.bootNodes.filter(({ nodeId }) => nodeId !== service.enr.nodeId)) {
      if (!service.getKadValue(bootNode.nodeId)) service.addEnr(bootNode);
      service.sendFindNode(bootNode, FAR_DISTANCES).catch(report);
    }
    if (service.kadValues().length > 0) await service.findRandomNode().catch(report);
    this.searching = false;
  }

  private consider(record: ENR): void {
    const { seeker } = this.options;
    const candidate = seeker && candidateOf(record, seeker.offer(), this.ip);
    if (candidate) seeker.onFound(candidate);
  }
}
