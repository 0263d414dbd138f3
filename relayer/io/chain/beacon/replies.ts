// Checks and conversions of what a beacon node returns. An error here sends the call to the next endpoint.
import type { routes } from "@lodestar/api";
import { SLOTS_PER_EPOCH } from "@lodestar/params";
import type { phase0 } from "@lodestar/types";
import { z } from "zod";
import { toHex } from "../../../core/common/bytes.js";
import type { ChainFork } from "../../../core/protocol/forks.js";
import { refuseOptimistic } from "./connection.js";
import { parseReply, uint } from "./http.js";
import type { AttestationReward, ValidatorState } from "./types.js";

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
export function checkAttestationData(
  data: phase0.AttestationData,
  slot: number,
  fork: ChainFork,
): phase0.AttestationData {
  const { source, target } = data;
  const epoch = Math.floor(slot / SLOTS_PER_EPOCH);
  const highestIndex = fork.attestationIndex === "payload" ? 1 : 0;
  if (data.slot !== slot || data.index > highestIndex || target.epoch !== epoch || source.epoch > target.epoch) {
    const found = `slot ${data.slot}, index ${data.index}, source ${source.epoch} and target ${target.epoch}`;
    throw new Error(`gave attestation data with ${found} when asked for slot ${slot}`);
  }
  return data;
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
