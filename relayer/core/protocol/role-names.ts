import { z } from "zod";
import { required } from "../common/errors.js";
import { BeaconRole } from "./enums.js";

/** The duty types as the HTTP API and the command line spell them. */
const ROLES = new Map<string, BeaconRole>([
  ["ATTESTER", BeaconRole.Attester],
  ["AGGREGATOR", BeaconRole.Aggregator],
  ["PROPOSER", BeaconRole.Proposer],
  ["SYNC_COMMITTEE", BeaconRole.SyncCommittee],
  ["SYNC_COMMITTEE_CONTRIBUTION", BeaconRole.SyncCommitteeContribution],
  ["VALIDATOR_REGISTRATION", BeaconRole.ValidatorRegistration],
  ["VOLUNTARY_EXIT", BeaconRole.VoluntaryExit],
  ["PTC_ATTESTER", BeaconRole.PayloadAttester],
  ["PROPOSER_PREFERENCES", BeaconRole.ProposerPreferences],
]);

const NAMES = new Map(ROLES.entries().map(([name, role]) => [role, name]));

export function roleName(role: BeaconRole): string {
  return required(NAMES.get(role), "role");
}

/** Takes any letter case, and `-` for `_`. */
export const roleField = z
  .string()
  .transform((name) => ROLES.get(name.trim().toUpperCase().replaceAll("-", "_")))
  .pipe(z.literal([...ROLES.values()], `must be one of ${[...ROLES.keys()].join(", ")}`));
