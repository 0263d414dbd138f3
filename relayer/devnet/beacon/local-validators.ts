import { SecretKey } from "@chainsafe/blst";
import { BLS_WITHDRAWAL_PREFIX, MIN_ACTIVATION_BALANCE } from "@lodestar/params";
import {
  computeEpochAtSlot,
  computeStartSlotAtEpoch,
  getExecutionPayloadEnvelopeSigningRoot,
  getPayloadAttestationDataSigningRoot,
  getProposerPreferencesSigningRoot,
} from "@lodestar/state-transition";
import { sha256 } from "../../core/common/bytes.js";
import { buildBlock, buildGloasBlock, type BlockSources } from "./block-builder.js";
import { blockRootOf, isGloas } from "./forks.js";
import type { GenesisValidator } from "./genesis.js";
import { dependentRootOf } from "./pools/preferences.js";
import { attestationSigningRoot, blockSigningRoot, randaoSigningRoot, syncSigningRoot } from "./signing.js";
import { acceptEnvelope, revealBuildersPayload } from "./verify/envelopes.js";
import { checkPreferences } from "./verify/preferences.js";

const GRAFFITI = "dev-beacon";
const PREFERENCES = { feeRecipient: new Uint8Array(20).fill(0x10), targetGasLimit: 60_000_000n };

/** The rest of the network: validators that do every duty on time. Their keys are no secret. */
export class LocalValidators {
  private readonly keys = new Map<number, SecretKey>();

  constructor(firstIndex: number, count: number) {
    for (let n = 0; n < count; n++) {
      this.keys.set(firstIndex + n, SecretKey.fromKeygen(sha256(Buffer.from(`braid local validator ${n}`))));
    }
  }

  has(index: number): boolean {
    return this.keys.has(index);
  }

  /** With BLS credentials, so that their rewards stay on the beacon chain. */
  atGenesis(): GenesisValidator[] {
    return [...this.keys.values()].map((key) => {
      const publicKey = key.toPublicKey().toBytes();
      const withdrawalCredentials = sha256(publicKey).with(0, BLS_WITHDRAWAL_PREFIX);
      return { publicKey, withdrawalCredentials, balanceGwei: MIN_ACTIVATION_BALANCE };
    });
  }

  propose(node: BlockSources, slot: number): void {
    const { chain } = node;
    if (slot <= chain.head.slot) return;
    const key = this.keys.get(chain.stateAt(slot).epochCtx.getBeaconProposer(slot));
    if (key === undefined) return;
    const randaoReveal = key.sign(randaoSigningRoot(chain.config, slot)).toBytes();
    const build = isGloas(chain.config, slot) ? buildGloasBlock : buildBlock;
    const message = build(node, { slot, randaoReveal, graffiti: GRAFFITI });
    const root = blockRootOf(chain.config, message);
    chain.extend({ message, signature: key.sign(blockSigningRoot(chain.config, slot, root)).toBytes() });
    revealBuildersPayload(node, root);
    const envelope = node.envelopes.selfBuilt(root);
    if (envelope === undefined) return;
    const signature = key.sign(getExecutionPayloadEnvelopeSigningRoot(chain.config, envelope)).toBytes();
    acceptEnvelope(node, { message: envelope, signature });
  }

  /** Sends the preferences that the chain lacks, for the proposals under Gloas that are known and still to come. */
  prefer(node: BlockSources, slot: number): void {
    const { chain, pools } = node;
    const end = computeStartSlotAtEpoch(computeEpochAtSlot(slot) + 2);
    for (let proposalSlot = slot + 1; proposalSlot < end; proposalSlot++) {
      // After a stall, the slots that are being caught up on are past.
      if (!isGloas(chain.config, proposalSlot) || chain.isPast(proposalSlot)) continue;
      const validatorIndex = chain.stateAt(slot).epochCtx.getBeaconProposer(proposalSlot);
      const key = this.keys.get(validatorIndex);
      if (key === undefined || pools.preferences.get(chain, proposalSlot)) continue;
      const dependentRoot = dependentRootOf(chain, proposalSlot);
      const message = { ...PREFERENCES, dependentRoot, proposalSlot, validatorIndex };
      const signature = key.sign(getProposerPreferencesSigningRoot(chain.config, message)).toBytes();
      checkPreferences(node, { message, signature });
      pools.preferences.add(message);
    }
  }

  /** Payload attestations. They are verified with the block that carries them. */
  voteOnPayload({ chain, pools }: BlockSources, slot: number): void {
    const data = chain.payloadAttestationData(slot);
    if (data === undefined) return;
    const root = getPayloadAttestationDataSigningRoot(chain.config, data);
    const committee = chain.payloadCommittee(slot);
    for (const member of new Set(committee)) {
      const signature = this.keys.get(member)?.sign(root);
      if (signature) pools.payloadAttestations.add(data, committee, member, signature);
    }
  }

  /** Attestations and sync messages. They are verified with the block that carries them. */
  vote({ chain, pools }: BlockSources, slot: number): void {
    const { epochCtx } = chain.stateAt(slot);
    const data = chain.attestationData(slot);
    const voteRoot = attestationSigningRoot(chain.config, data);
    for (let index = 0; index < epochCtx.getCommitteeCountPerSlot(epochCtx.epoch); index++) {
      const members = epochCtx.getBeaconCommittee(slot, index);
      for (const [position, member] of members.entries()) {
        const signature = this.keys.get(member)?.sign(voteRoot);
        if (signature) pools.attestations.add(data, index, members, { positions: [position], signature });
      }
    }
    const syncRoot = syncSigningRoot(chain.config, slot, data.beaconBlockRoot);
    for (const [member, seats] of epochCtx.getIndexedSyncCommittee(slot).validatorIndexMap) {
      const signature = this.keys.get(member)?.sign(syncRoot);
      if (signature) pools.sync.addMessage(slot, data.beaconBlockRoot, seats, signature);
    }
  }
}
