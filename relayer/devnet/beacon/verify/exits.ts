import { computeSigningRoot, getVoluntaryExitValidity, VoluntaryExitValidity } from "@lodestar/state-transition";
import { ssz, type phase0 } from "@lodestar/types";
import type { DevNode } from "../node.js";
import { refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

export function submitExit({ chain, gate, pools }: DevNode, exit: phase0.SignedVoluntaryExit): void {
  const { validatorIndex } = exit.message;
  gate.admit("exit", ssz.phase0.SignedVoluntaryExit.hashTreeRoot(exit), () => {
    const { config, currentSlot } = chain;
    verifySignature(chain, "exit signature", {
      signers: [validatorIndex],
      root: computeSigningRoot(ssz.phase0.VoluntaryExit, exit.message, config.getDomainForVoluntaryExit(currentSlot)),
      signature: exit.signature,
    });
    const validity = getVoluntaryExitValidity(config.getForkSeq(currentSlot), chain.stateAt(currentSlot), exit, false);
    refuseUnless(validity === VoluntaryExitValidity.valid, `validator ${validatorIndex} cannot exit: ${validity}`);
    pools.exits.set(validatorIndex, exit);
  });
}
