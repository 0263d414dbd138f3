import type { gloas } from "@lodestar/types";
import { fromHex, toHex } from "../../../core/common/bytes.js";
import { BeaconRole, RunnerRole } from "../../../core/protocol/enums.js";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import { scheduledGasLimit } from "../../../io/chain/beacon/spec.js";
import type { DutiesCache } from "../beacon/duties-cache.js";
import type { Duty } from "../duty.js";
import type { OwnValidator, OwnValidators } from "../own-validators.js";
import { job, toDuties } from "./assign.js";
import { DEFAULT_GAS_LIMIT } from "./gas-limit.js";

export interface PreferenceParts {
  client: Pick<BeaconClient, "slots" | "rules" | "spec">;
  dutiesCache: DutiesCache;
  own: Pick<OwnValidators, "members">;
  maySign: (publicKey: string) => boolean;
  /** Those that a quorum has signed, by slot. */
  signed: ReadonlyMap<number, gloas.SignedProposerPreferences>;
  /** The operator's own choice, if it has made one. */
  gasLimit: number | undefined;
}

interface Attempt {
  /** The validator and the dependent root. */
  proposal: string;
  /** The fee recipient and the gas limit. */
  terms: string;
  firstSlot: number;
}

/** How many slots an operator's own gas limit has to find a quorum. */
const PATIENCE = 2;
/** All sign once more this long before the block, for a member that has restarted and lost the others' signatures. */
const REPEAT_SLOTS = PATIENCE + 1;

/**
 * Says when to sign a proposer's preferences: as soon as its slot is known, and again when a reorganisation gives it a new
 * dependent root. Without them a beacon node does not know whom to pay, so members whose gas limits differ all fall back on
 * the chain's.
 */
export class PreferenceSchedule {
  private readonly attempts = new Map<number, Attempt>();

  constructor(private readonly parts: PreferenceParts) {}

  /** Call it once for each slot. */
  async due(now: number): Promise<Duty[]> {
    const { slots, rules } = this.parts.client;
    for (const slot of this.attempts.keys()) if (slot <= now) this.attempts.delete(slot);
    const epochs = [slots.epochOf(now), slots.epochOf(now) + 1].filter((epoch) =>
      rules.fork(slots.firstSlotOf(epoch)).roles.has(RunnerRole.ProposerPreferences),
    );
    const pages = await Promise.all(epochs.map((epoch) => this.parts.dutiesCache.proposers.withRoot(epoch)));
    return pages.flatMap(
      (page) =>
        page?.duties.flatMap(({ slot, validatorIndex }) => {
          const member = slot > now && this.parts.own.members(slots.epochOf(slot)).get(validatorIndex);
          return member ? this.dutyFor(member, slot, page.dependentRoot, now) : [];
        }) ?? [],
    );
  }

  private dutyFor(member: OwnValidator, slot: number, dependentRoot: string, now: number): Duty[] {
    const { client, signed, maySign } = this.parts;
    const proposal = `${member.share.index}/${dependentRoot}`;
    const message = signed.get(slot)?.message;
    const done =
      message && `${message.validatorIndex}/${toHex(message.dependentRoot)}` === proposal ? message : undefined;
    const isRepeat = slot - now === REPEAT_SLOTS;
    if ((done && !isRepeat) || !maySign(member.validator.publicKey)) return [];

    const last = !isRepeat && this.attempts.get(slot)?.proposal === proposal ? this.attempts.get(slot) : undefined;
    const firstSlot = last?.firstSlot ?? now;
    const usual = scheduledGasLimit(client.spec, client.slots.epochOf(slot)) ?? DEFAULT_GAS_LIMIT;
    const wanted = now < firstSlot + PATIENCE ? (this.parts.gasLimit ?? usual) : usual;
    const gasLimit = done ? Number(done.targetGasLimit) : wanted;
    const terms = `${toHex(member.share.feeRecipient)}/${gasLimit}`;
    if (last?.terms === terms) return [];
    this.attempts.set(slot, { proposal, terms, firstSlot });
    const duties = toDuties([job(BeaconRole.ProposerPreferences, slot, member)]);
    return duties.map((duty) => ({ ...duty, gasLimit, dependentRoot: fromHex(dependentRoot) }));
  }
}
