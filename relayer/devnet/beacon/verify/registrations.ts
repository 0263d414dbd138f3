// The checks of a builder, as `registerValidator` in the Builder API gives them.
import { DOMAIN_APPLICATION_BUILDER } from "@lodestar/params";
import { computeDomain, computeSigningRoot, ZERO_HASH } from "@lodestar/state-transition";
import { ssz, type bellatrix } from "@lodestar/types";
import { toHex } from "../../../core/common/bytes.js";
import type { DevNode } from "../node.js";
import { refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

const FUTURE_SECONDS_ALLOWED = 10;

export function submitRegistration(
  { chain, gate, pools }: DevNode,
  signed: bellatrix.SignedValidatorRegistrationV1,
): void {
  const { message, signature } = signed;
  gate.admit("registration", ssz.bellatrix.SignedValidatorRegistrationV1.hashTreeRoot(signed), () => {
    const index = chain.head.state.epochCtx.getValidatorIndex(message.pubkey);
    refuseUnless(index !== null, `validator ${toHex(message.pubkey)} is unknown`);
    const domain = computeDomain(DOMAIN_APPLICATION_BUILDER, chain.config.GENESIS_FORK_VERSION, ZERO_HASH);
    verifySignature(chain, "registration signature", {
      signers: [index],
      root: computeSigningRoot(ssz.bellatrix.ValidatorRegistrationV1, message, domain),
      signature,
    });
    const latest = chain.slots.clock.now() / 1000 + FUTURE_SECONDS_ALLOWED;
    refuseUnless(message.timestamp <= latest, `timestamp ${message.timestamp} is in the future`);
    const earliest = pools.registrations.get(index)?.timestamp ?? 0;
    refuseUnless(message.timestamp >= earliest, `timestamp ${message.timestamp} is before the last registration's`);
    pools.registrations.set(index, message);
  });
}
