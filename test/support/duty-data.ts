import { decodeContributions } from "../../relayer/core/protocol/contributions.js";
import { decodeAggregate, decodeBlock } from "../../relayer/core/protocol/duty-data.js";
import { BeaconRole } from "../../relayer/core/protocol/enums.js";
import { ProtocolError } from "../../relayer/core/protocol/errors.js";

/** Decodes a `ValidatorConsensusData` as the role that it names would. Roles without consensus have no such data. */
export function decodeDutyData(data) {
  if (data.duty.type === BeaconRole.Proposer) return decodeBlock(data);
  if (data.duty.type === BeaconRole.Aggregator) return decodeAggregate(data);
  if (data.duty.type === BeaconRole.SyncCommitteeContribution) return decodeContributions(data.dataSSZ);
  throw new ProtocolError("unknown-role", `duty type ${data.duty.type} has no validator consensus data`);
}
