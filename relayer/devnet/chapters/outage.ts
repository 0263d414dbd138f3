import { required } from "../../core/common/errors.js";
import { BeaconRole } from "../../core/protocol/enums.js";
import { FORKS } from "../../core/protocol/forks.js";
import { dataFiles } from "../../node/data-folder.js";
import { OutcomeLog } from "../../node/outcome-log.js";
import type { ChainReport } from "../beacon-reader.js";
import { dataDirOf, isBraid, startNode } from "../operators.js";
import type { Devnet, DevOperator } from "../stage.js";
import type { Chapter } from "./chapter.js";

const KILL_EPOCH = 3;
const RESTART_EPOCH = 5;

/** An operator is killed, the others carry on without it, and it comes back. */
export class Outage implements Chapter {
  readonly epochsNeeded = RESTART_EPOCH + 3;
  /** Whose node was killed, and in which slot. */
  stop: { operatorId: number; slot: number } | undefined;
  private victim: DevOperator | undefined;
  private roundChanges = 0;
  private rejoined = false;

  constructor(private readonly devnet: Devnet) {}

  async step(epoch: number, chain: ChainReport): Promise<string[]> {
    if (epoch >= KILL_EPOCH && !this.victim) return this.kill(epoch);
    if (this.victim && epoch === RESTART_EPOCH) return this.restart(this.victim, chain);
    if (!this.victim || epoch < RESTART_EPOCH || this.rejoined) return [];
    this.rejoined = this.hasSignedAgain(this.victim);
    return this.rejoined ? [`Operator ${this.victim.id} has rejoined: its share is in the signatures again.`] : [];
  }

  shortfall(): string | undefined {
    if (this.roundChanges === 0) return "no attestation was included from a slot that the killed operator led";
    return this.rejoined ? undefined : "the restarted operator did not sign again";
  }

  private leaderOf(slot: number): number {
    return FORKS.alan.leader(this.devnet.funded.operatorIds, slot, 1);
  }

  /** The victim leads a slot with an attestation in the next epoch, which then cannot be signed without a round change. */
  private async kill(epoch: number): Promise<string[]> {
    const { beacon, funded, indices, operators, supervisor } = this.devnet;
    const validators = funded.publicKeys.map((key) => required(indices.get(key), "index"));
    const slots = (await beacon.attestationSlots(epoch + 1, validators)).toSorted((a, b) => a - b);
    const ours = operators.filter(isBraid).map(({ id }) => id);
    const leader = slots.map((slot) => this.leaderOf(slot)).find((id) => ours.includes(id)) ?? ours[0];
    this.victim = required(
      operators.find(({ id }) => id === leader),
      "leader",
    );
    this.stop = { operatorId: this.victim.id, slot: this.devnet.slots.currentSlot() };
    await supervisor.stop(this.victim.name, "SIGKILL");
    return [`Killed operator ${leader}. The other three are a quorum.`];
  }

  private restart(victim: DevOperator, chain: ChainReport): string[] {
    const votes = chain.epochs.find(({ epoch }) => epoch === KILL_EPOCH + 1)?.validators ?? [];
    this.roundChanges = votes.filter(({ slot, included }) => included && this.leaderOf(slot) === victim.id).length;
    startNode(this.devnet, victim);
    return [
      `Attestations included from slots that operator ${victim.id} should have led, after a round change: ${this.roundChanges}.`,
      `Restarted operator ${victim.id}.`,
    ];
  }

  /** The chain cannot tell which shares made a signature, so this is read from the node's own record. */
  private hasSignedAgain(victim: DevOperator): boolean {
    const record = new OutcomeLog(dataFiles(dataDirOf(victim)).outcomes);
    try {
      const fromSlot = this.devnet.slots.firstSlotOf(RESTART_EPOCH);
      const outcomes = record.find({ fromSlot, role: BeaconRole.Attester, limit: 100 });
      return outcomes.some(({ status, participants }) => status === "done" && participants.includes(victim.id));
    } finally {
      record.close();
    }
  }
}
