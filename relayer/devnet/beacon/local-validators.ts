import { SecretKey } from "@chainsafe/blst";
import { BLS_WITHDRAWAL_PREFIX, MIN_ACTIVATION_BALANCE } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { sha256 } from "../../core/common/bytes.js";
import { buildBlock, type BlockSources } from "./block-builder.js";
import type { GenesisValidator } from "./genesis.js";
import { attestationSigningRoot, blockSigningRoot, randaoSigningRoot, syncSigningRoot } from "./signing.js";

const GRAFFITI = "dev-beacon";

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
    const message = buildBlock(node, { slot, randaoReveal, graffiti: GRAFFITI });
    const root = ssz.electra.BeaconBlock.hashTreeRoot(message);
    chain.extend({ message, signature: key.sign(blockSigningRoot(chain.config, slot, root)).toBytes() });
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
