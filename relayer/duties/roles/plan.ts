import { RunnerRole } from "../../protocol/enums.js";
import type { Duty, Plan } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { planAggregation } from "./aggregator.js";
import { planCommittee } from "./committee.js";
import { planContribution } from "./contribution.js";
import { planExit } from "./exit.js";
import { planProposal } from "./proposer.js";
import { planRegistration } from "./registration.js";

const ROLES: Record<RunnerRole, (duty: Duty, context: RoleContext) => Plan> = {
  [RunnerRole.Committee]: planCommittee,
  [RunnerRole.Aggregator]: planAggregation,
  [RunnerRole.Proposer]: planProposal,
  [RunnerRole.SyncCommitteeContribution]: planContribution,
  [RunnerRole.ValidatorRegistration]: planRegistration,
  [RunnerRole.VoluntaryExit]: planExit,
};

export function planDuty(duty: Duty, context: RoleContext): Plan {
  return ROLES[duty.role](duty, context);
}
