import { SecretKey } from "@chainsafe/blst";
import type { BeaconConfig } from "@lodestar/config";
import { BUILDER_WITHDRAWAL_PREFIX, DOMAIN_BUILDER_DEPOSIT } from "@lodestar/params";
import {
  canBuilderCoverBid,
  computeDomain,
  computeSigningRoot,
  findBuilderIndexByPubkey,
  getExecutionPayloadBidSigningRoot,
  getExecutionPayloadEnvelopeSigningRoot,
  isActiveBuilder,
  ZERO_HASH,
} from "@lodestar/state-transition";
import { ssz, type gloas } from "@lodestar/types";
import { concatBytes, sha256 } from "../../core/common/bytes.js";
import { asGloas, type BeaconState } from "./forks.js";

const STAKE_GWEI = 10_000e9;

/** The chain's one builder under Gloas. Its key is no secret, and its stake comes from nowhere. */
export class StakedBuilder {
  /** It takes the fees of its payloads here. */
  readonly address = new Uint8Array(20).fill(0xb1);
  private readonly key = SecretKey.fromKeygen(sha256(Buffer.from("braid local builder")));
  private readonly pubkey = this.key.toPublicKey().toBytes();

  constructor(private readonly config: BeaconConfig) {}

  /** For a payload on `state`. It is active once the epoch after its deposit is final. */
  deposits(state: BeaconState): gloas.BuilderDepositRequest[] {
    if (findBuilderIndexByPubkey(asGloas(state), this.pubkey) !== null) return [];
    const withdrawalCredentials = concatBytes([new Uint8Array(12).with(0, BUILDER_WITHDRAWAL_PREFIX), this.address]);
    const message = { pubkey: this.pubkey, withdrawalCredentials, amount: STAKE_GWEI };
    const domain = computeDomain(DOMAIN_BUILDER_DEPOSIT, this.config.GENESIS_FORK_VERSION, ZERO_HASH);
    return [{ ...message, signature: this.sign(computeSigningRoot(ssz.phase0.DepositMessage, message, domain)) }];
  }

  /** Its index, if a block on `state` could take its bid of `gwei`. */
  indexIfAble(state: BeaconState, gwei: number): number | undefined {
    const gloasState = asGloas(state);
    const index = findBuilderIndexByPubkey(gloasState, this.pubkey);
    if (index === null) return undefined;
    const isActive = isActiveBuilder(gloasState.builders.getReadonly(index), state.finalizedCheckpoint.epoch);
    return isActive && canBuilderCoverBid(gloasState, index, gwei) ? index : undefined;
  }

  signBid(message: gloas.ExecutionPayloadBid): gloas.SignedExecutionPayloadBid {
    return { message, signature: this.sign(getExecutionPayloadBidSigningRoot(this.config, message)) };
  }

  signEnvelope(message: gloas.ExecutionPayloadEnvelope): gloas.SignedExecutionPayloadEnvelope {
    return { message, signature: this.sign(getExecutionPayloadEnvelopeSigningRoot(this.config, message)) };
  }

  private sign(root: Uint8Array): Uint8Array {
    return this.key.sign(root).toBytes();
  }
}
