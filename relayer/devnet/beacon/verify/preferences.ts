// The conditions of the `proposer_preferences` gossip topic.
import {
  computeEpochAtSlot,
  computeStartSlotAtEpoch,
  getProposerPreferencesSigningRoot,
} from "@lodestar/state-transition";
import { ssz, type gloas } from "@lodestar/types";
import { equalBytes, toHex } from "../../../core/common/bytes.js";
import type { BlockSources } from "../block-builder.js";
import { isGloas } from "../forks.js";
import { dependentRootOf } from "../pools/preferences.js";
import { refuseUnless, type SubmissionGate } from "./gate.js";
import { verifySignature } from "./signature.js";

export function checkPreferences(
  { chain, pools }: BlockSources,
  { message, signature }: gloas.SignedProposerPreferences,
): void {
  const { proposalSlot: slot, validatorIndex } = message;
  const knownFrom = computeStartSlotAtEpoch(Math.max(computeEpochAtSlot(slot) - 1, 0));
  refuseUnless(isGloas(chain.config, slot), `slot ${slot} is before Gloas`);
  refuseUnless(!chain.isPast(slot), `slot ${slot} has begun already`);
  refuseUnless(knownFrom === 0 || chain.hasBegun(knownFrom), `the proposer of slot ${slot} is not known yet`);
  const dependentRoot = dependentRootOf(chain, slot);
  const isOnChain = equalBytes(message.dependentRoot, dependentRoot);
  refuseUnless(isOnChain, `the dependent root of slot ${slot} is ${toHex(dependentRoot)}`);
  const proposer = chain.stateAt(knownFrom).epochCtx.getBeaconProposer(slot);
  refuseUnless(proposer === validatorIndex, `validator ${validatorIndex} is not the proposer of slot ${slot}`);
  const root = getProposerPreferencesSigningRoot(chain.config, message);
  verifySignature(chain, "preferences signature", { signers: [validatorIndex], root, signature });
  const first = pools.preferences.get(chain, slot) ?? message;
  refuseUnless(ssz.gloas.ProposerPreferences.equals(first, message), `slot ${slot} has other preferences already`);
}

export function submitPreferences(
  node: BlockSources & { gate: SubmissionGate },
  signed: gloas.SignedProposerPreferences,
): void {
  const root = ssz.gloas.SignedProposerPreferences.hashTreeRoot(signed);
  node.gate.admit("preferences", root, () => checkPreferences(node, signed));
  // Also for a repeat, which the gate does not check again: a restart may have made the node forget the first.
  node.pools.preferences.add(signed.message);
}
