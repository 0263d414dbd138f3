// Each decoder gets damaged copies of a good input. It must accept or refuse in its own way, and never fail in another.
import { writeFileSync } from "node:fs";
import { generateKeyPair } from "@libp2p/crypto/keys";
import { peerIdFromPrivateKey } from "@libp2p/peer-id";
import { ssz } from "@lodestar/types";
import { expect } from "chai";
import * as fc from "fast-check";
import { z } from "zod";
import { fromHex, sha256, toHex } from "../../relayer/core/common/bytes.js";
import { UserError } from "../../relayer/core/common/errors.js";
import { address, integer } from "../../relayer/core/common/fields.js";
import { SlotClock } from "../../relayer/core/common/slot-clock.js";
import { keysharesSchema, keysharesToJson, splitKey } from "../../relayer/core/keys/keyshares.js";
import { OperatorPrivateKey } from "../../relayer/core/keys/operator-key.js";
import { decryptShare, parseSharesData } from "../../relayer/core/keys/shares.js";
import { ValidatorConsensusData } from "../../relayer/core/protocol/consensus-data.js";
import { SignedSSVMessage, signEnvelope } from "../../relayer/core/protocol/envelope.js";
import { ProtocolError } from "../../relayer/core/protocol/errors.js";
import { CHAIN_FORKS, committeeTopic, FORKS } from "../../relayer/core/protocol/forks.js";
import { committeeId, messageId } from "../../relayer/core/protocol/identifiers.js";
import { PartialSignatureMessages } from "../../relayer/core/protocol/partial-signatures.js";
import { decode } from "../../relayer/core/protocol/ssz.js";
import { Controller } from "../../relayer/core/qbft/controller.js";
import { createPrepare, createProposal, createRoundChange } from "../../relayer/core/qbft/create.js";
import { decodeState, encodeState, initialState } from "../../relayer/core/qbft/state.js";
import { decodeMessage, encodeMessage, signMessage } from "../../relayer/core/rounds/message.js";
import { parseApiError } from "../../relayer/io/chain/beacon/errors.js";
import { decodeWith } from "../../relayer/io/chain/execution/revert.js";
import { readCsv } from "../../relayer/io/files/csv.js";
import { readJson } from "../../relayer/io/files/json.js";
import { readOperatorList } from "../../relayer/io/files/operator-list.js";
import { readOperatorPublicKey, readValidatorKeys } from "../../relayer/io/files/public-keys.js";
import { readPassword } from "../../relayer/io/files/text.js";
import { readYaml } from "../../relayer/io/files/yaml.js";
import { decodeAs } from "../../relayer/io/p2p/discovery/protocol-id.js";
import { openNodeInfo, sealNodeInfo } from "../../relayer/io/p2p/node-info.js";
import { GossipValidator } from "../../relayer/io/p2p/validation/validator.js";
import { decodeEvent } from "../../relayer/io/registry/events.js";
import { readRequest } from "../../relayer/services/ceremony/request.js";
import { interchangeSchema } from "../../relayer/services/duties/history/interchange.js";
import { DirectMessages } from "../../relayer/services/duties/speed-ups/direct-messages.js";
import { readList } from "../../relayer/services/indexer/read/json-list.js";
import { combine, encodeObservation } from "../../relayer/services/oracle/rewards/observation.js";
import { Packet } from "../../relayer/services/oracle/wire.js";
import { FakeClock } from "../../scripts/fake-clock.js";
import { operatorKey } from "../../scripts/simulator/mock-keys.js";
import { IBraidNetwork__factory } from "../../typechain/index.js";
import { validatorKey } from "../support/dev-beacon.js";
import { decodeDutyData } from "../support/duty-data.js";
import { tempFile } from "../support/temp.js";

const numRuns = Number(process.env.FUZZ_RUNS ?? 200);
const edit = fc.record({
  at: fc.nat(),
  drop: fc.constantFrom(0, 1, 1, 4, 8, 10 ** 6),
  put: fc.oneof(
    fc.uint8Array({ maxLength: 8 }),
    fc.constantFrom(
      ...["\xff\xff\xff\xff", "\0", '"', "[", "{", ": ", "\n", "1e999", "*a"].map((it) => Buffer.from(it, "latin1")),
    ),
  ),
  keepsLength: fc.boolean(),
});
const damage = (good, edits) =>
  edits.reduce((bytes, { at, drop, put, keepsLength }) => {
    const start = at % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, start), put, bytes.subarray(start + (keepsLength ? put.length : drop))]);
  }, Buffer.from(good));

const [ids, owner, domain] = [[1, 2, 3, 4], `0x${"11".repeat(20)}`, new Uint8Array(4)];
const rsa = OperatorPrivateKey.generate();
const holders = ids.map((id) => ({ id, key: (id === 1 ? rsa : OperatorPrivateKey.generate()).publicKey }));
const keyshare = splitKey(validatorKey(1), holders, { owner, nonce: 0 });
const slots = new SlotClock(new FakeClock(5000), { genesisMs: 0, slotMs: 12_000, slotsPerEpoch: 32 });
const identifier = messageId(domain, 0, committeeId(ids));
const author = (operatorId) => ({ identifier, signer: { operatorId, key: operatorKey(operatorId) } });
const value = Uint8Array.of(1);
const prepares = [1, 2, 3].map((id) => createPrepare(author(id), { height: 0, round: 1 }, sha256(value)));
const changes = [1, 2, 3].map((id) =>
  createRoundChange(author(id), { height: 0, round: 2 }, { round: 1, value, prepares }),
);
const proposal = createProposal(author(2), { height: 0, round: 2 }, value, changes, prepares);
const partials = PartialSignatureMessages.serialize({
  type: 0,
  slot: 0,
  messages: [{ signature: new Uint8Array(96), signingRoot: sha256(value), signer: 2, validatorIndex: 1 }],
});
/** A member can sign whatever it likes, so damage must get past the signature. */
const signedBy2 = (type, data) =>
  signEnvelope(author(2).signer, { type, id: identifier, data }, type === 0 ? value : new Uint8Array());

function judge(payload) {
  const registry = {
    keyOf: operatorKey,
    committee: () => ({ operatorIds: ids, validatorCount: 1, validatorIndices: () => [] }),
    validator: () => undefined,
    isCurrent: () => true,
  };
  const chain = { fork: () => CHAIN_FORKS.gloas };
  const { verdict, reason } = new GossipValidator({
    fork: FORKS.alan,
    domain,
    slots,
    chain,
    registry,
    duties: {},
  }).judge(payload, committeeTopic(FORKS.alan, ids), "peer");
  if (verdict !== "accept") throw new UserError(reason);
}

function feedConsensus(data) {
  const quiet = { checkValue: () => undefined, timer: () => () => undefined, broadcast: () => undefined };
  const controller = new Controller({ ...author(1), ...FORKS.alan, ...quiet, committee: ids, keyOf: operatorKey });
  controller.start(0, value);
  const { rejection } = controller.process(signedBy2(0, data));
  if (rejection) throw new UserError(rejection.message);
}

const file = tempFile("");
const fromFile = (read) => (bytes) => (writeFileSync(file, bytes), read(file));
const orRefused = (result) => result ?? Promise.reject(new UserError("refused"));
const json = (it) => Buffer.from(JSON.stringify(it));
const dutyData = (type, dataSSZ) =>
  ValidatorConsensusData.serialize({
    duty: { ...ValidatorConsensusData.defaultValue().duty, type },
    version: 6,
    dataSSZ,
  });
const network = IBraidNetwork__factory.createInterface();
const added = network.encodeEventLog("ValidatorAdded", [owner, ids, keyshare.publicKey, "0x01", [1, 0, 0, true, 1]]);
const peerKey = await generateKeyPair("secp256k1");
const observation = encodeObservation({ chainHash: toHex(sha256(value)), views: new Uint8Array(99).fill(1) });
const operators = holders.map(({ id, key }) => ({ id, operatorKey: String(key) }));
const row = z.object({ owner: address, id: integer() });

/** A good input, the decoder, and whether a plain `Error` is how it refuses. */
const DECODERS = {
  "gossip envelope": [SignedSSVMessage.serialize(proposal), judge],
  "gossip consensus message": [proposal.message.data, (data) => judge(SignedSSVMessage.serialize(signedBy2(0, data)))],
  "gossip partial signatures": [partials, (data) => judge(SignedSSVMessage.serialize(signedBy2(1, data)))],
  "consensus message": [proposal.message.data, feedConsensus],
  "consensus state": [
    encodeState({ height: 0, instances: [{ ...initialState(0, value), proposal }] }),
    decodeState,
    true,
  ],
  "hints and bundles": [
    Buffer.concat([new Uint8Array(256), partials]),
    (bytes) =>
      new DirectMessages({ slots, operator: { operatorId: 9 }, keyOf: () => ({ verify: () => true }) }).receive(bytes),
  ],
  "proposed block": [
    dutyData(2, ssz.electra.BlindedBeaconBlock.serialize(ssz.electra.BlindedBeaconBlock.defaultValue())),
    (bytes) => decodeDutyData(decode(ValidatorConsensusData, bytes)),
  ],
  "proposed aggregate": [
    dutyData(1, ssz.electra.AggregateAndProof.serialize(ssz.electra.AggregateAndProof.defaultValue())),
    (bytes) => decodeDutyData(decode(ValidatorConsensusData, bytes)),
  ],
  "oracle packet": [
    Packet.serialize({ ...Packet.defaultValue(), observation: proposal, votes: prepares }),
    (bytes) => decode(Packet, bytes),
  ],
  "oracle observation": [
    observation,
    (bytes) => expect(combine([bytes, observation, observation], 1).views).to.deep.equal(new Uint8Array(99).fill(1)),
  ],
  "ceremony message": [
    encodeMessage(signMessage(rsa, { ceremony: sha256(value), round: 1, kind: 0, from: 1, to: 0 }, value)),
    (bytes) => orRefused(decodeMessage(bytes)),
  ],
  "ceremony request": [
    json({
      version: 1,
      salt: "",
      consent: "",
      parties: ids.map((id) => ({ id, ticket: "" })),
      terms: JSON.stringify({ kind: "identity", operators, owner }),
    }),
    (bytes) => readRequest(String(bytes)),
  ],
  handshake: [
    await sealNodeInfo(
      { domain: "0x00", subnets: [1], nodeVersion: "", executionNode: "", consensusNode: "" },
      peerKey,
    ),
    (bytes) => openNodeInfo(bytes, peerIdFromPrivateKey(peerKey)),
    true,
  ],
  "discovery packet": [new Uint8Array(100), (bytes) => decodeAs("ssvdv5", "11".repeat(32), bytes)],
  "contract event": [
    fromHex(added.data),
    (data) =>
      JSON.stringify(
        decodeEvent({ ...added, data, logIndex: 0 })
          .args.toArray(true)
          .map(String),
      ),
    true,
  ],
  "revert data": [
    fromHex(network.encodeErrorResult("ValidatorAlreadyExistsWithData", ["0x01"])),
    (bytes) => decodeWith(network)(toHex(bytes)),
  ],
  shares: [keyshare.sharesData, (bytes) => orRefused(decryptShare(rsa, parseSharesData(bytes, ids).shares[0])), true],
  "beacon error": [
    json({ code: 400, message: "no", failures: [{ index: 0, message: "no" }] }),
    (bytes) => parseApiError(400, String(bytes), String),
  ],
  "streamed list": [
    json({ data: [{ a: "]" }, { b: [1] }], c: 1 }),
    (bytes) => Array.fromAsync(readList([bytes.subarray(0, 9), bytes.subarray(9)], () => undefined)),
    true,
  ],
  "CSV file": [`owner,id\n"${owner}",1\n`, fromFile((it) => readCsv(it, row))],
  "YAML file": [
    `a: &a {owner: ${owner}, id: 1}\nb:\n  <<: *a\n`,
    fromFile((it) => readYaml(it, z.record(z.string(), row))),
  ],
  "keyshares file": [json(keysharesToJson([keyshare], new Date(0))), fromFile((it) => readJson(it, keysharesSchema))],
  "signing history file": [
    json({
      metadata: { interchange_format_version: "5", genesis_validators_root: toHex(sha256(value)) },
      data: [{ pubkey: toHex(keyshare.publicKey), signed_blocks: [{ slot: "1" }], signed_attestations: [] }],
    }),
    fromFile((it) => readJson(it, interchangeSchema)),
  ],
  "operator list": [json(operators), fromFile(readOperatorList)],
  "operator key file": [String(rsa.publicKey), fromFile(readOperatorPublicKey)],
  "key list": [`key\n${toHex(keyshare.publicKey)}\n`, fromFile(readValidatorKeys)],
  "password file": ["open sesame\n", fromFile(readPassword)],
};

describe("damaged input", () => {
  for (const [name, [good, read, refusesPlainly]] of Object.entries(DECODERS)) {
    it(`is taken or refused cleanly as a ${name}`, async () => {
      await read(Buffer.from(good));
      const isRefusal = (error) =>
        error instanceof UserError ||
        error instanceof ProtocolError ||
        (refusesPlainly && !(error instanceof TypeError));
      const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), (edits) =>
        Promise.try(read, damage(good, edits)).then(
          () => true,
          (error) => isRefusal(error) || Promise.reject(error),
        ),
      );
      await fc.assert(property, { seed: 9, numRuns });
    });
  }
});
