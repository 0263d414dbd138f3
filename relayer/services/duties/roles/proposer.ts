import { DOMAIN_BEACON_BUILDER, DOMAIN_BEACON_PROPOSER, DOMAIN_RANDAO } from "@lodestar/params";
import { ssz } from "@lodestar/types";
import { required } from "../../../core/common/errors.js";
import { signingRoot } from "../../../core/protocol/chain-rules.js";
import { decodeBlock } from "../../../core/protocol/duty-data.js";
import { DataVersion } from "../../../core/protocol/enums.js";
import type { Duty, DutyPlan, Task } from "../duty.js";
import type { RoleContext } from "../ports.js";
import { encodeConsensusData, readConsensusData, soleAssignment } from "./shared.js";

export function planProposal(duty: Duty, context: RoleContext): DutyPlan {
  const { slot } = duty;
  const assignment = soleAssignment(duty);
  const version = DataVersion[context.chain.fork(slot).name];

  function tasksFor(value: Uint8Array): [block: Task, ...envelope: Task[]] {
    const data = readConsensusData(value, assignment, context);
    const proposal = decodeBlock(data);
    // Were it signed, one block for a distant slot would bar every honest proposal until then.
    if (proposal.block.slot > slot) throw new Error(`the block is for slot ${proposal.block.slot}, not ${slot}`);
    if (data.version !== version)
      throw new Error(`the block is of the ${proposal.fork} fork, which slot ${slot} is not in`);
    const block: Task = {
      assignment,
      signingRoot: signingRoot(context, DOMAIN_BEACON_PROPOSER, slot, proposal.root),
      slashable: { kind: "block", slot: proposal.block.slot },
      toSubmission: (signature) => ({ kind: "block", proposal, signature }),
    };
    if (!proposal.envelopeRoot) return [block];
    const envelope: Task = {
      assignment,
      signingRoot: signingRoot(context, DOMAIN_BEACON_BUILDER, slot, proposal.envelopeRoot),
      isOptional: true,
      toSubmission: (signature) => ({ kind: "envelope", proposal, signature }),
    };
    return [block, envelope];
  }

  const epochRoot = ssz.Epoch.hashTreeRoot(context.slots.epochOf(slot));
  return {
    preConsensus: [{ assignment, signingRoot: signingRoot(context, DOMAIN_RANDAO, slot, epochRoot) }],
    consensus: {
      ownValue: async ([randaoReveal]) =>
        encodeConsensusData(
          assignment,
          version,
          await context.beacon.block(slot, required(randaoReveal, "RANDAO reveal"), assignment.share),
        ),
      check: (value) => context.shareSigner.slashingRisk(tasksFor(value)[0]),
      postConsensus: tasksFor,
    },
  };
}
