// Checks and conversions of what a beacon node returns. An error here sends the call to the next endpoint.
import type { routes } from "@lodestar/api";
import type { ChainForkConfig } from "@lodestar/config";
import { ForkName, SLOTS_PER_EPOCH } from "@lodestar/params";
import type { electra, phase0 } from "@lodestar/types";
import { z } from "zod";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import { refuseOptimistic } from "./connection.js";
import { parseReply, uint } from "./http.js";
import type { AttestationReward, BlockRequest, ProducedBlock, ValidatorState } from "./types.js";

export function toValidatorState({
  index,
  status,
  balance,
  validator,
}: routes.beacon.ValidatorResponse): ValidatorState {
  return {
    index,
    publicKey: toHex(validator.pubkey),
    status,
    balanceGwei: BigInt(balance),
    effectiveBalanceGwei: BigInt(validator.effectiveBalance),
    withdrawalCredentials: toHex(validator.withdrawalCredentials),
    slashed: validator.slashed,
    activationEpoch: validator.activationEpoch,
    exitEpoch: validator.exitEpoch,
    withdrawableEpoch: validator.withdrawableEpoch,
  };
}

/** Signing a vote with a future target would make slashing protection refuse every honest vote until then. */
export function checkAttestationData(data: phase0.AttestationData, slot: number): phase0.AttestationData {
  const { source, target } = data;
  const epoch = Math.floor(slot / SLOTS_PER_EPOCH);
  if (data.slot !== slot || data.index !== 0 || target.epoch !== epoch || source.epoch > target.epoch) {
    const found = `slot ${data.slot}, index ${data.index}, source ${source.epoch} and target ${target.epoch}`;
    throw new Error(`gave attestation data with ${found} when asked for slot ${slot}`);
  }
  return data;
}

export function toProducedBlock(
  { data, meta }: { data: unknown; meta: routes.validator.ProduceBlockV3Meta },
  request: BlockRequest,
  config: ChainForkConfig,
): ProducedBlock {
  const fork = config.getForkName(request.slot);
  if (meta.version !== fork || (fork !== ForkName.electra && fork !== ForkName.fulu)) {
    throw new Error(`gave a ${meta.version} block for slot ${request.slot}, which is in ${fork}`);
  }
  const common = { fork, executionValueWei: meta.executionPayloadValue };
  const produced: ProducedBlock = meta.executionPayloadBlinded
    ? { ...common, blinded: true, block: data as electra.BlindedBeaconBlock }
    : { ...common, blinded: false, contents: data as electra.BlockContents };
  const block = produced.blinded ? produced.block : produced.contents.block;
  if (block.slot !== request.slot || !equalBytes(block.body.randaoReveal, request.randaoReveal)) {
    throw new Error(`gave a block for another slot or RANDAO reveal than those of slot ${request.slot}`);
  }
  return produced;
}

/** A builder's block names the builder, and pays the proposer in a transaction. */
export function paysAnother(produced: ProducedBlock, { proposer }: BlockRequest): boolean {
  if (produced.blinded || !proposer) return false;
  return toHex(produced.contents.block.body.executionPayload.feeRecipient) !== proposer.feeRecipient.toLowerCase();
}

const gwei = z
  .string()
  .regex(/^-?\d+$/)
  .transform(BigInt);
const rewardsReply = z.object({
  execution_optimistic: z.boolean().optional(),
  data: z.object({
    total_rewards: z.array(
      z.object({ validator_index: uint, head: gwei, target: gwei, source: gwei, inactivity: gwei.default(0n) }),
    ),
  }),
});

/** Lodestar's decoder requires `inclusion_delay`, which the standard has for phase 0 alone. */
export function toAttestationRewards(body: unknown): AttestationReward[] {
  const reply = parseReply(rewardsReply, body, "attestation rewards");
  refuseOptimistic(reply.execution_optimistic);
  return reply.data.total_rewards.map(({ validator_index, ...rest }) => ({ validatorIndex: validator_index, ...rest }));
}
