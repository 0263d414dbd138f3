import { z } from "zod";
import type { Chapter } from "../chapters/chapter.js";
import type { Devnet } from "../stage.js";
import type { Stop } from "./proposals.js";
import type { Prysm } from "./prysm.js";

/** After the operator's outage. It is back early in this epoch, when it has been told nothing that is sent once an epoch. */
const RESTART_EPOCH = 7;
const MOST_SLOTS_BEHIND = 2;

const syncing = z.object({ data: z.object({ head_slot: z.coerce.number(), is_syncing: z.boolean() }) });

/** The beacon node that most operators use first is stopped and started again. */
export class BeaconRestart implements Chapter {
  readonly epochsNeeded = RESTART_EPOCH + 1;
  stops: Stop[] = [];
  private isBack = false;

  constructor(
    private readonly devnet: Devnet,
    private readonly node: Prysm,
    /** The operators that have it first. */
    private readonly users: readonly number[],
  ) {}

  async step(epoch: number): Promise<string[]> {
    if (epoch === RESTART_EPOCH) return this.restart();
    if (epoch < RESTART_EPOCH || this.isBack) return [];
    const { slots, signal } = this.devnet;
    const { data } = syncing.parse(await (await fetch(`${this.node.url}/eth/v1/node/syncing`, { signal })).json());
    this.isBack = !data.is_syncing && slots.currentSlot() - data.head_slot <= MOST_SLOTS_BEHIND;
    return this.isBack ? [`${this.node.name} follows the chain again.`] : [];
  }

  shortfall(): string | undefined {
    return this.isBack ? undefined : "the restarted beacon node did not catch up";
  }

  private async restart(): Promise<string[]> {
    const { supervisor, slots } = this.devnet;
    const slot = slots.currentSlot();
    this.stops = this.users.map((operatorId) => ({ operatorId, slot }));
    await supervisor.stop(this.node.name);
    // On a young chain it cannot sync from the finalised block. It must wait for its peer, to learn what it has missed.
    await this.node.start(["--sync-from=head", "--min-sync-peers=1"]);
    const users = `the first beacon node of operators ${this.users.join(", ")}`;
    return [`Stopped ${this.node.name}, ${users}, in slot ${slot}. It answered again in slot ${slots.currentSlot()}.`];
  }
}
