import { loadNetworkKey, peerIdOf } from "../../io/p2p/identity.js";
import { dataFiles } from "../../node/data-folder.js";
import type { Chapter } from "../chapters/chapter.js";
import { apiUrlOf, dataDirOf, isBraid } from "../operators.js";
import type { Devnet, DevOperator } from "../stage.js";
import { MeshTrace, type LostLink } from "./mesh-trace.js";
import { traceFileOf } from "./node.js";

/** Adds up a metric over the peers that are not Braid nodes. */
export function sumOverOthers(metrics: string, name: string): number {
  if (!metrics.includes(`# TYPE ${name} `)) throw new Error(`the node has no metric ${name}`);
  const samples = metrics.split("\n").filter((line) => line.startsWith(`${name}{`));
  return samples
    .filter((line) => !/peer_client="braid"/i.test(line))
    .reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(" "))), 0);
}

/** Every Braid node keeps a gossipsub mesh link with every SSV node. Each link is watched from both its ends. */
export class Mesh implements Chapter {
  readonly epochsNeeded = 1;
  private readonly traces: Map<DevOperator, MeshTrace>;
  /** By process id, since a restarted node counts from zero. */
  private readonly lostToBraid = new Map<number, number>();
  private lostToSsv = 0;
  private firstAbsence: string | undefined;

  constructor(private readonly devnet: Devnet) {
    const theirs = devnet.operators.filter((operator) => !isBraid(operator));
    this.traces = new Map(theirs.map((operator) => [operator, new MeshTrace(traceFileOf(operator))]));
  }

  async step(epoch: number): Promise<string[]> {
    const { operators, supervisor } = this.devnet;
    // A node that is down was killed by the story, just after the last step. What it lost since then does not count.
    const running = operators.filter((operator) => isBraid(operator) && supervisor.isRunning(operator.name));
    const lost = new Map<DevOperator, LostLink[]>();
    for (const [ssv, trace] of this.traces) lost.set(ssv, await trace.read());

    const lines: string[] = [];
    let standing = 0;
    for (const operator of running) {
      const peerId = peerIdOf(await loadNetworkKey(dataFiles(dataDirOf(operator)).networkKey));
      for (const [ssv, links] of lost) {
        for (const { cause } of links.filter(({ peer }) => peer === peerId)) {
          this.lostToSsv++;
          lines.push(`MESH LINK LOST between operators ${operator.id} and ${ssv.id}: ${cause}.`);
        }
      }
      const theirView = [...this.traces.values()].filter((trace) => trace.has(peerId)).length;
      const links = Math.min(theirView, await this.readMetrics(operator));
      standing += links;
      if (links < this.traces.size)
        this.firstAbsence ??= `operator ${operator.id} had mesh links with ${links} of ${this.traces.size} SSV nodes in epoch ${epoch}`;
    }
    const seen = `${this.lostByMetrics()} lost by Braid's metrics, ${this.lostToSsv} by SSV's logs`;
    return [...lines, `Mesh links with SSV nodes: ${standing} of ${running.length * this.traces.size} stand; ${seen}.`];
  }

  figures(): { meshLinksLost: number } {
    return { meshLinksLost: Math.max(this.lostByMetrics(), this.lostToSsv) };
  }

  shortfall(): string | undefined {
    const { meshLinksLost } = this.figures();
    return meshLinksLost > 0 ? `${meshLinksLost} mesh links with SSV nodes were lost` : this.firstAbsence;
  }

  private lostByMetrics(): number {
    return this.lostToBraid.values().reduce((sum, count) => sum + count, 0);
  }

  /** Notes the links that the node has lost, and gives how many it has. */
  private async readMetrics(operator: DevOperator): Promise<number> {
    const { supervisor, signal } = this.devnet;
    const metrics = await (await fetch(`${apiUrlOf(operator)}/metrics`, { signal })).text();
    this.lostToBraid.set(supervisor.pidOf(operator.name), sumOverOthers(metrics, "braid_p2p_mesh_links_lost_total"));
    return sumOverOthers(metrics, "braid_p2p_mesh_links");
  }
}
