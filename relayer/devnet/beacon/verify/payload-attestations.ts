// The conditions of the `payload_attestation_message` gossip topic.
import { getPayloadAttestationDataSigningRoot } from "@lodestar/state-transition";
import { ssz, type gloas } from "@lodestar/types";
import { isGloas } from "../forks.js";
import type { DevNode } from "../node.js";
import { refuseUnless } from "./gate.js";
import { verifySignature } from "./signature.js";

export function submitPayloadAttestation(
  { chain, gate, pools }: DevNode,
  message: gloas.PayloadAttestationMessage,
): void {
  const { validatorIndex, data } = message;
  const { slot } = data;
  gate.admit("payloadAttestation", ssz.gloas.PayloadAttestationMessage.hashTreeRoot(message), () => {
    refuseUnless(isGloas(chain.config, slot), `slot ${slot} is before Gloas`);
    refuseUnless(chain.isCurrent(slot), `slot ${slot} is not the current slot`);
    const block = chain.blockByRoot(data.beaconBlockRoot);
    refuseUnless(block !== undefined, "the block voted on is unknown");
    refuseUnless(block.slot === slot, `the block voted on is not of slot ${slot}`);
    const committee = chain.payloadCommittee(slot);
    const isMember = committee.includes(validatorIndex);
    refuseUnless(isMember, `validator ${validatorIndex} is not in the payload committee of slot ${slot}`);
    const signature = verifySignature(chain, "payload attestation signature", {
      signers: [validatorIndex],
      root: getPayloadAttestationDataSigningRoot(chain.config, data),
      signature: message.signature,
    });
    const earlier = pools.payloadAttestations.voteOf(slot, validatorIndex) ?? data;
    const isFirst = ssz.gloas.PayloadAttestationData.equals(earlier, data);
    refuseUnless(isFirst, `validator ${validatorIndex} has voted otherwise on the payload of slot ${slot}`);
    pools.payloadAttestations.add(data, committee, validatorIndex, signature);
  });
}
