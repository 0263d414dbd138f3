import { blindedOrFullBlockHashTreeRoot } from "@lodestar/state-transition";
import type { electra, gloas } from "@lodestar/types";
import { concatBytes } from "../../../core/common/bytes.js";
import { errorMessage } from "../../../core/common/errors.js";
import { hasPayload } from "../chain.js";
import { blockRootOf, buildsOnPayload, type SignedBlock } from "../forks.js";
import type { DevNode } from "../node.js";
import { blockSigningRoot } from "../signing.js";
import { revealBuildersPayload } from "./envelopes.js";
import { Refused, refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

/** The block would pass gossip's checks, but did not join the chain. The Beacon API's status for that is 202. */
export class NotImported extends Refused {}

type Submitted = electra.SignedBeaconBlock | electra.SignedBlindedBeaconBlock;

function checkAsGossip(
  { chain, slasher }: DevNode,
  { message, signature }: Submitted | SignedBlock,
  root: Uint8Array,
): void {
  const { slot, proposerIndex } = message;
  verifySignature(chain, "block signature", {
    signers: [proposerIndex],
    root: blockSigningRoot(chain.config, slot, root),
    signature,
  });
  const offence = slasher.seeProposal(proposerIndex, slot, root);
  refuseUnless(offence === undefined, `slashable: doubleProposal by validator ${proposerIndex}`);
  refuseUnless(chain.hasBegun(slot), `slot ${slot} is in the future`);
  const parent = chain.blockByRoot(message.parentRoot);
  refuseUnless(parent !== undefined, "the parent block is unknown");
  refuseUnless(parent.slot < slot, `the parent block is not before slot ${slot}`);
  if (parent !== chain.head) throw new NotImported(`the head has moved on to slot ${chain.head.slot}`);
  const proposer = chain.advance(parent, slot).epochCtx.getBeaconProposer(slot);
  refuseUnless(proposer === proposerIndex, `validator ${proposerIndex} is not the proposer of slot ${slot}`);
}

function extend({ chain }: DevNode, signed: SignedBlock): void {
  try {
    chain.extend(signed);
  } catch (error) {
    throw new NotImported(`the state transition failed: ${errorMessage(error)}`);
  }
}

/** A block from before Gloas. */
export function submitBlock(node: DevNode, signed: Submitted): void {
  const { chain, gate, payloads, ledger } = node;
  const { message, signature } = signed;
  const blinded = "executionPayloadHeader" in message.body;
  const root = blindedOrFullBlockHashTreeRoot(chain.config, message);
  gate.admit(blinded ? "blindedBlock" : "block", concatBytes([root, signature]), () => {
    checkAsGossip(node, signed, root);
    const executionPayload = payloads.reveal(message.body);
    if (executionPayload === undefined) {
      throw new (blinded ? Refused : NotImported)("the execution payload is not one that this node built");
    }
    const body: electra.BeaconBlockBody & { executionPayloadHeader?: unknown } = { ...message.body, executionPayload };
    delete body.executionPayloadHeader;
    extend(node, { message: { ...message, body }, signature });
    if (blinded) ledger.markBlinded(message.slot);
  });
}

export function submitGloasBlock(node: DevNode, signed: gloas.SignedBeaconBlock): void {
  const { chain, gate } = node;
  const root = blockRootOf(chain.config, signed.message);
  gate.admit("block", concatBytes([root, signed.signature]), () => {
    checkAsGossip(node, signed, root);
    const isKnown = hasPayload(chain.head) || !buildsOnPayload(signed.message, chain.head.signed.message);
    refuseUnless(isKnown, "the block builds on a payload that has not been seen");
    extend(node, signed);
    revealBuildersPayload(node, root);
  });
}
