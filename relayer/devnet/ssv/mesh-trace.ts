import { createReadStream } from "node:fs";
import { z } from "zod";

const CHANGES = /"type":"(GRAFT|PRUNE|REMOVE_PEER)"/;
const event = z.object({
  type: z.string(),
  graftPeer: z.string().optional(),
  prunePeer: z.string().optional(),
  targetPeer: z.string().optional(),
});

export interface LostLink {
  peer: string;
  cause: "pruned" | "disconnected";
}

/** An SSV node's mesh, as the gossipsub trace in its log tells it. The story has one committee, and so one topic. */
export class MeshTrace {
  private readonly peers = new Set<string>();
  private offset = 0;
  private unfinished = "";

  constructor(private readonly file: string) {}

  has(peer: string): boolean {
    return this.peers.has(peer);
  }

  /** Gives the links that were lost since the last call. */
  async read(): Promise<LostLink[]> {
    const lost: LostLink[] = [];
    for await (const chunk of createReadStream(this.file, { start: this.offset, encoding: "latin1" })) {
      const lines = (this.unfinished + String(chunk)).split("\n");
      this.offset += String(chunk).length;
      this.unfinished = lines.pop() ?? "";
      for (const line of lines.filter((each) => CHANGES.test(each))) {
        const { type, graftPeer, prunePeer, targetPeer } = event.parse(JSON.parse(line));
        const peer = graftPeer ?? prunePeer ?? targetPeer ?? "";
        if (type === "GRAFT") this.peers.add(peer);
        else if (this.peers.delete(peer)) lost.push({ peer, cause: type === "PRUNE" ? "pruned" : "disconnected" });
      }
    }
    return lost;
  }
}
