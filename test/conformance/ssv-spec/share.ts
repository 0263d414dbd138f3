import { ByteVectorType, ContainerType, ListCompositeType, type ValueOf } from "@chainsafe/ssz";
import { MAX_COMMITTEE_SIZE } from "../../../relayer/core/protocol/committee.js";
import { DOMAIN_BYTES } from "../../../relayer/core/protocol/identifiers.js";
import { Bytes48, Uint64 } from "../../../relayer/core/protocol/ssz.js";

const ShareMember = new ContainerType({ sharePubKey: Bytes48, signer: Uint64 }, { typeName: "ShareMember" });

/** The public facts about one operator's share of a validator. */
export const Share = new ContainerType(
  {
    validatorIndex: Uint64,
    validatorPubKey: Bytes48,
    sharePubKey: Bytes48,
    committee: new ListCompositeType(ShareMember, MAX_COMMITTEE_SIZE),
    domain: new ByteVectorType(DOMAIN_BYTES),
    feeRecipient: new ByteVectorType(20),
    graffiti: new ByteVectorType(32),
  },
  { typeName: "Share" },
);
export type Share = ValueOf<typeof Share>;
