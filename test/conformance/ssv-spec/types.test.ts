import { ssz } from "@lodestar/types";
import { expect } from "chai";
import { equalBytes, toHex } from "../../../relayer/core/common/bytes.js";
import { depositSigningRoot } from "../../../relayer/core/keys/deposit.js";
import { OperatorPrivateKey, OperatorPublicKey } from "../../../relayer/core/keys/operator-key.js";
import { quorum } from "../../../relayer/core/protocol/committee.js";
import { BeaconVote, ValidatorConsensusData } from "../../../relayer/core/protocol/consensus-data.js";
import { decodeBlock } from "../../../relayer/core/protocol/duty-data.js";
import { runnerRoleOf } from "../../../relayer/core/protocol/enums.js";
import {
  checkEnvelope,
  SignedSSVMessage,
  SSVMessage,
  verifyEnvelope,
} from "../../../relayer/core/protocol/envelope.js";
import { ProtocolError } from "../../../relayer/core/protocol/errors.js";
import { parseMessageId } from "../../../relayer/core/protocol/identifiers.js";
import {
  checkPartialSignatures,
  PartialSignatureMessage,
  PartialSignatureMessages,
} from "../../../relayer/core/protocol/partial-signatures.js";
import { QbftMessage } from "../../../relayer/core/protocol/qbft-message.js";
import { decode } from "../../../relayer/core/protocol/ssz.js";
import { decodeDutyData } from "../../support/duty-data.js";
import * as json from "./json.js";
import { Share } from "./share.js";
import { describeSuite, expectRejections } from "./suite.js";

const { base64, bytes } = json;
const expectBytes = (actual, expected) => expect(toHex(actual)).to.equal(toHex(expected));

/** Only the protocol's own refusals count, so that a fault in a driver cannot pass for one. */
function rejectionsOf(items, check) {
  return items.flatMap((item) => {
    try {
      check(item);
      return [];
    } catch (error) {
      if (error instanceof ProtocolError) return [error];
      throw error;
    }
  });
}

/** `DataBlk` is the block alone in some files, and its contents, with proofs and blobs, in others. */
function tryDeserialize(type, encoded) {
  try {
    return type.deserialize(encoded);
  } catch {
    return undefined;
  }
}

const encoding = (type) => (test) => {
  const value = decode(type, base64(test.Data));
  expectBytes(type.serialize(value), base64(test.Data));
  if (test.ExpectedRoot) expectBytes(type.hashTreeRoot(value), bytes(test.ExpectedRoot));
};

/** By the first of these that a case's name has. */
const SIZED = [
  ["SignedSSVMessage", SignedSSVMessage, json.signedMessage],
  ["SSVMessage", SSVMessage, json.ssvMessage],
  ["qbftMessage", QbftMessage, json.qbftMessage],
  ["PartialSignatureMessages", PartialSignatureMessages, json.partialSignatures],
  ["PartialSignatureMessage", PartialSignatureMessage, json.partialSignature],
  ["BeaconVote", BeaconVote, json.beaconVote],
];

describeSuite("types", {
  "beaconvote.EncodingTest": encoding(BeaconVote),
  "partialsigmessage.EncodingTest": encoding(PartialSignatureMessages),
  "share.EncodingTest": encoding(Share),
  "signedssvmsg.EncodingTest": encoding(SignedSSVMessage),
  "ssvmsg.EncodingTest": encoding(SSVMessage),
  "validatorconsensusdata.EncodingTest": encoding(ValidatorConsensusData),

  "signedssvmsg.SignedSSVMessageTest"({ Messages, RSAPublicKey, ExpectedErrorCode }) {
    if (Messages.some((it) => it.SSVMessage === null)) return "an envelope without a message cannot be written in SSZ";
    const rejections = rejectionsOf(Messages.map(json.signedMessage), (signed) => {
      if (!RSAPublicKey) return checkEnvelope(signed);
      verifyEnvelope(signed, (id) => OperatorPublicKey.fromString(RSAPublicKey[signed.operatorIds.indexOf(id)]));
    });
    expectRejections(rejections, ExpectedErrorCode);
  },

  "partialsigmessage.MsgSpecTest"({ Messages, EncodedMessages, ExpectedRoots, ExpectedErrorCode }) {
    const messages = Messages.map(json.partialSignatures);
    expectRejections(
      rejectionsOf(messages, (it) => checkPartialSignatures(it)),
      ExpectedErrorCode,
    );
    EncodedMessages?.forEach((encoded, at) =>
      expectBytes(PartialSignatureMessages.serialize(messages[at]), base64(encoded)),
    );
    ExpectedRoots?.forEach((root, at) => expectBytes(PartialSignatureMessages.hashTreeRoot(messages[at]), bytes(root)));
  },

  "validatorconsensusdata.ValidatorConsensusDataTest"({ ConsensusData, ExpectedErrorCode }) {
    expectRejections(rejectionsOf([json.consensusData(ConsensusData)], decodeDutyData), ExpectedErrorCode);
  },

  "consensusdataproposer.ProposerSpecTest"(test) {
    const rejections = rejectionsOf([base64(test.DataCd)], (encoded) => {
      const data = decode(ValidatorConsensusData, encoded);
      const { blinded, block, root, fork, sidecars } = decodeBlock(data);
      expect(blinded).to.equal(test.Blinded);
      // As objects, since this one has numbers past 2^53 that decoding rounds. The root is of the exact bytes.
      const contents = sidecars && tryDeserialize(ssz[fork].BlockContents, base64(test.DataBlk));
      if (contents) expect({ block, ...sidecars }).to.deep.equal(contents);
      else
        expect(block).to.deep.equal(
          ssz[fork][blinded ? "BlindedBeaconBlock" : "BeaconBlock"].deserialize(base64(test.DataBlk)),
        );
      expectBytes(root, bytes(test.ExpectedBlkRoot));
      expectBytes(ValidatorConsensusData.hashTreeRoot(data), bytes(test.ExpectedCdRoot));
    });
    expectRejections(rejections, test.ExpectedErrorCode);
  },

  "committeemember.CommitteeMemberTest"({ CommitteeMember: { Committee }, Message, ...test }) {
    const signed = json.signedMessage(Message);
    expectRejections(rejectionsOf([signed], checkEnvelope), test.ExpectedErrorCode);
    const signers = new Set(signed.operatorIds).size;
    expect(signers >= quorum(Committee.length)).to.equal(test.ExpectedHasQuorum);
    expect(signers === Committee.length).to.equal(test.ExpectedFullCommittee);
  },

  "maxmsgsize.StructureSizeTest"({ Name, Object: object, ExpectedEncodedLength }) {
    const [, type, read] = SIZED.find(([name]) => Name.includes(name));
    const encoded = type.serialize(read(object));
    expect(type.serialize(decode(type, encoded))).to.have.length(ExpectedEncodedLength);
  },

  "duty.DutySpecTest"({ BeaconRole, RunnerRole }) {
    expect(runnerRoleOf(BeaconRole) ?? -1).to.equal(RunnerRole);
  },

  "ssvmsg.SSVMessageTest"({ MessageIDs, BelongsToValidator }, { keys }) {
    for (const id of MessageIDs)
      expect(equalBytes(parseMessageId(bytes(id)).executor, bytes(keys.keySets[4].ValidatorPK))).to.equal(
        BelongsToValidator,
      );
  },

  "encryption.EncryptionSpecTest"({ SKPem, PKPem, PlainText }) {
    const key = OperatorPrivateKey.fromPem(Buffer.from(SKPem, "base64").toString());
    expect(key.publicKey.toString()).to.equal(PKPem);
    expectBytes(key.decrypt(OperatorPublicKey.fromString(PKPem).encrypt(base64(PlainText))), base64(PlainText));
  },

  "beacon.DepositDataSpecTest"({ ValidatorPK, WithdrawalCredentials, ForkVersion, ExpectedSigningRoot }) {
    const deposit = {
      publicKey: bytes(ValidatorPK),
      withdrawalCredentials: bytes(WithdrawalCredentials),
      amountGwei: 32_000_000_000n,
    };
    expectBytes(depositSigningRoot(deposit, bytes(ForkVersion)), bytes(ExpectedSigningRoot));
  },

  "ssz.SSZSpecTest"({ Data, ExpectedRoot }) {
    const { block } = decodeBlock(decode(ValidatorConsensusData, base64(Data)));
    expectBytes(ssz.capella.Withdrawals.hashTreeRoot(block.body.executionPayload.withdrawals), bytes(ExpectedRoot));
  },
});
