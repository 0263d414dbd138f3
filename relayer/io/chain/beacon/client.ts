import type { gloas, phase0 } from "@lodestar/types";
import { errorMessage, UserError } from "../../../core/common/errors.js";
import { liveInBlocks, type SignedBlock } from "./blocks.js";
import { PREFER_SSZ, verified } from "./connection.js";
import { readChain, type BeaconOptions } from "./discover.js";
import { askAbout } from "./endpoints.js";
import { tryNextIfRefused, undefinedIfNotFound } from "./errors.js";
import { toAttestationRewards, toValidatorState } from "./replies.js";
import { SUPPORTED_FORKS } from "./spec.js";
import type * as Beacon from "./types.js";
import { ValidatorApi } from "./validator-api.js";

/** The standard Beacon API over an ordered list of beacon nodes. This part reads the chain. */
export class BeaconClient extends ValidatorApi {
  private hasReadLivenessFromBlocks = false;

  /** Waits until a beacon node knows its genesis, though not until it is synced. */
  static async connect(options: BeaconOptions): Promise<BeaconClient> {
    return new BeaconClient(await readChain(options), options);
  }

  fork(stateId: Beacon.StateId = "head"): Promise<phase0.Fork> {
    return this.read("routine", (api, init) => api.beacon.getStateFork({ stateId }, init));
  }

  finalityCheckpoints(stateId: Beacon.StateId = "head"): Promise<Beacon.FinalityCheckpoints> {
    return this.read("bulk", (api, init) => api.beacon.getStateFinalityCheckpoints({ stateId }, init));
  }

  /** By index or `0x` public key. Those the state does not have are left out; the rest come in order of index. */
  async validators(
    ids: readonly (number | string)[],
    stateId: Beacon.StateId = "head",
  ): Promise<Beacon.ValidatorState[]> {
    const found = await askAbout(
      ids.map((id) => (typeof id === "string" ? id.toLowerCase() : id)),
      (validatorIds) =>
        this.read("bulk", (api, init) => api.beacon.postStateValidators({ stateId, validatorIds }, init)),
    );
    const byIndex = new Map(found.map((validator) => [validator.index, toValidatorState(validator)]));
    return [...byIndex.values()].sort((a, b) => a.index - b.index);
  }

  committees(
    epoch: number,
    stateId: Beacon.StateId = this.slots.firstSlotOf(epoch),
  ): Promise<Beacon.BeaconCommittee[]> {
    return this.read("bulk", (api, init) => api.beacon.getEpochCommittees({ stateId, epoch }, init));
  }

  /** Known once the epoch after `epoch` has ended. */
  attestationRewards(epoch: number, indices: readonly number[]): Promise<Beacon.AttestationReward[]> {
    return askAbout(indices, (validatorIds) =>
      this.call("bulk", async (api, init) =>
        toAttestationRewards((await api.beacon.getAttestationsRewards({ epoch, validatorIds }, init)).json()),
      ),
    );
  }

  /**
   * Undefined for a missed slot. A beacon node says the same of a slot that it has not reached or has pruned, so
   * a reader that must not miss a block checks that parent roots link up.
   */
  block(blockId: number | "head" | "finalized"): Promise<SignedBlock | undefined> {
    return this.call("bulk", async (api, init) => {
      const reply = await api.beacon
        .getBlockV2({ blockId }, { ...init, headers: PREFER_SSZ })
        .then(verified, undefinedIfNotFound);
      if (reply === undefined) return undefined;
      const { version } = reply.meta;
      const { slot } = reply.data.message;
      if (!SUPPORTED_FORKS.includes(version)) throw new Error(`block ${blockId} is of the unsupported ${version} fork`);
      if (typeof blockId === "number" && slot !== blockId) throw new Error(`gave block ${slot} for slot ${blockId}`);
      return reply.data as SignedBlock;
    });
  }

  /** Undefined if the beacon node has none. That it has one does not show that the payload counts. */
  envelope(slot: number): Promise<gloas.ExecutionPayloadEnvelope | undefined> {
    return this.call("bulk", async (api, init) => {
      const reply = await api.beacon
        .getSignedExecutionPayloadEnvelope({ blockId: slot }, { ...init, headers: PREFER_SSZ })
        .then(verified, undefinedIfNotFound);
      return reply?.data.message;
    });
  }

  async headRoot(): Promise<Uint8Array> {
    return (await this.read("urgent", (api, init) => api.beacon.getBlockRoot({ blockId: "head" }, init))).root;
  }

  async headSlot(): Promise<number> {
    const { header } = await this.read("routine", (api, init) => api.beacon.getBlockHeader({ blockId: "head" }, init));
    return header.message.slot;
  }

  /** The indices seen to be active in `epoch`, the current or the previous one. If no beacon node will say, the blocks do. */
  async liveness(epoch: number, indices: readonly number[]): Promise<number[]> {
    try {
      return await this.trackedLiveness(epoch, indices);
    } catch (refusal) {
      const live = await liveInBlocks(this, epoch, indices).catch((error: unknown) => {
        throw new UserError(`${errorMessage(refusal)}; nor could the blocks tell: ${errorMessage(error)}`);
      });
      if (!this.hasReadLivenessFromBlocks)
        this.log.info({ reason: errorMessage(refusal) }, "reading validators' liveness from blocks");
      this.hasReadLivenessFromBlocks = true;
      return live;
    }
  }

  /** The liveness route alone. It also knows of votes that no block has, but a client may have it switched off. */
  trackedLiveness(epoch: number, indices: readonly number[]): Promise<number[]> {
    return askAbout(indices, (batch) =>
      this.call("routine", async (api, init) => {
        const reply = await api.validator.getLiveness({ epoch, indices: batch }, init).catch(tryNextIfRefused);
        const { data } = verified(reply);
        const live = new Map(data.map(({ index, isLive }) => [index, isLive]));
        // Silence about a validator must not pass for proof that it is idle.
        const unanswered = batch.find((index) => !live.has(index));
        if (unanswered !== undefined) throw new Error(`did not say whether validator ${unanswered} is live`);
        return batch.filter((index) => live.get(index));
      }),
    );
  }
}
