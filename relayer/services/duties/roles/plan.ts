import { errorMessage } from "../../../core/common/errors.js";
import { RunnerRole } from "../../../core/protocol/enums.js";
import type { Duty, DutyPlan } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { planAggregation } from "./aggregator.js";
import { planCommittee } from "./committee.js";
import { planContribution } from "./contribution.js";
import { planExit } from "./exit.js";
import { planPayloadAttestation } from "./payload-attester.js";
import { planPreferences } from "./preferences.js";
import { planProposal } from "./proposer.js";
import { planRegistration } from "./registration.js";

const ROLES: Record<RunnerRole, (duty: Duty, context: RoleContext) => DutyPlan> = {
  [RunnerRole.Committee]: planCommittee,
  [RunnerRole.Aggregator]: planAggregation,
  [RunnerRole.Proposer]: planProposal,
  [RunnerRole.SyncCommitteeContribution]: planContribution,
  [RunnerRole.ValidatorRegistration]: planRegistration,
  [RunnerRole.VoluntaryExit]: planExit,
  [RunnerRole.PayloadAttester]: planPayloadAttestation,
  [RunnerRole.ProposerPreferences]: planPreferences,
};

function orElse<T>(attempt: () => T, fallBack: (error: unknown) => T): T {
  try {
    return attempt();
  } catch (error) {
    return fallBack(error);
  }
}

/** A role throws for a value that it cannot decode. That is an objection like any other. */
export function planDuty(duty: Duty, context: RoleContext): DutyPlan {
  const plan = ROLES[duty.role](duty, context);
  const { preConsensus, consensus } = plan;
  if (!consensus) return plan;
  const check = (value: Uint8Array): string | undefined => orElse(() => consensus.check(value), errorMessage);
  const isUnfamiliar = (value: Uint8Array): boolean =>
    orElse(
      () => consensus.isUnfamiliar?.(value) ?? false,
      () => false,
    );
  return { preConsensus, consensus: { ...consensus, check, isUnfamiliar } };
}
