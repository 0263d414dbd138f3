// A beacon node that makes up mainnet-sized replies for any epoch. Run as a process of its own, it prints its URL.
import { hash } from "node:crypto";
import { Readable } from "node:stream";
import { BitArray } from "@chainsafe/ssz";
import { ssz, type electra } from "@lodestar/types";
import { fastify } from "fastify";
import { toHex } from "../../relayer/core/common/bytes.js";
import { required } from "../../relayer/core/common/errors.js";
import { addChainRoutes, mainnetChain } from "../mainnet-chain.js";

const COUNT = Number(process.argv[2]);
const [SLOTS, COMMITTEES, HEAD_EPOCH] = [32, 64, 64];
const FAR = "18446744073709551615";
const chain = mainnetChain(Math.floor(Date.now() / 1000) - HEAD_EPOCH * 384);
const upTo = (length: number): number[] => Array.from({ length }, (_, at) => at);
const noise = (a: number, b: number): number =>
  (Math.imul(Math.imul(a + 1, 0x9e3779b1) ^ Math.imul(b + 7, 0x85ebca6b), 0xc2b2ae35) >>> 8) / 2 ** 24;
const misses = (index: number, epoch: number): boolean => noise(index, epoch) < 0.01;
const proposerOf = (slot: number): number => Math.floor(noise(slot, -1) * COUNT);
const seats = upTo(512).map((seat) => Math.floor((seat * COUNT) / 512));

/** Members of committee `at` of the epoch's 2,048. Multiplying by a prime that does not divide the count shuffles them. */
function committee(epoch: number, at: number): number[] {
  const [from = 0, to = 0] = [at, at + 1].map((edge) => Math.floor((edge * COUNT) / (SLOTS * COMMITTEES)));
  return upTo(to - from).map((offset) => ((from + offset) * 7919 + epoch * 104_729) % COUNT);
}

const blocks: electra.SignedBeaconBlock[] = [];

/** Each has the previous slot's votes in eight aggregates, 16 withdrawals and 200 transactions of 400 bytes. */
function blockAt(wanted: number): electra.SignedBeaconBlock {
  for (let slot = blocks.length; slot <= wanted; slot++) {
    const signed = ssz.electra.SignedBeaconBlock.defaultValue();
    const { message } = signed;
    const parent = blocks[slot - 1];
    Object.assign(
      message,
      { slot, proposerIndex: proposerOf(slot) },
      parent && { parentRoot: ssz.electra.BeaconBlock.hashTreeRoot(parent.message) },
    );
    const epoch = Math.floor((slot - 1) / SLOTS);
    const members =
      slot > 0 ? upTo(COMMITTEES).flatMap((at) => committee(epoch, ((slot - 1) % SLOTS) * COMMITTEES + at)) : [];
    message.body.attestations = upTo(slot > 0 ? 8 : 0).map((part) => ({
      ...ssz.electra.Attestation.defaultValue(),
      data: { ...ssz.phase0.AttestationData.defaultValue(), slot: slot - 1 },
      committeeBits: BitArray.fromBoolArray(upTo(COMMITTEES).map(() => true)),
      aggregationBits: BitArray.fromBoolArray(members.map((index) => index % 8 === part && !misses(index, epoch))),
    }));
    message.body.syncAggregate.syncCommitteeBits = BitArray.fromBoolArray(seats.map(() => true));
    message.body.executionPayload.transactions = upTo(200).map(() => new Uint8Array(400));
    message.body.executionPayload.withdrawals = upTo(16).map((at) => {
      return {
        index: slot * 16 + at,
        validatorIndex: (slot * 16 + at) % COUNT,
        address: new Uint8Array(20),
        amount: 19_000_000n,
      };
    });
    blocks.push(signed);
  }
  return required(blocks[wanted], "block");
}

function list(open: string, length: number, item: (at: number) => string, close = "]}"): Readable {
  return Readable.from(
    (function* () {
      yield open;
      for (let from = 0; from < length; from += 1000)
        yield (
          (from > 0 ? "," : "") +
          upTo(Math.min(1000, length - from))
            .map((at) => item(from + at))
            .join()
        );
      yield close;
    })(),
  );
}

function validator(index: number, epoch: number): string {
  const digest = hash("sha512", String(index));
  const balance = 32e9 + Math.floor(noise(index, -2) * 19e6) + epoch * 9000;
  const keys = `"pubkey":"0x${digest.slice(0, 96)}","withdrawal_credentials":"0x01${"0".repeat(22)}${hash("sha1", String(index >> 6))}"`;
  const epochs = `"activation_eligibility_epoch":"0","activation_epoch":"0","exit_epoch":"${FAR}","withdrawable_epoch":"${FAR}"`;
  return `{"index":"${index}","balance":"${balance}","status":"active_ongoing","validator":{${keys},"effective_balance":"32000000000","slashed":false,${epochs}}}`;
}

const app = fastify();
const META = '{"execution_optimistic":false,"finalized":true,"data":';
const numberIn = (params: unknown): number => Number((params as { n: string }).n);
const checkpoint = { epoch: String(HEAD_EPOCH - 2), root: toHex(new Uint8Array(32)) };
addChainRoutes(app, chain);
app.addHook("onRequest", async (_request, reply) => void reply.type("application/json"));

app.get("/eth/v1/beacon/states/head/finality_checkpoints", () => ({
  data: { previous_justified: checkpoint, current_justified: checkpoint, finalized: checkpoint },
}));
app.get("/eth/v2/beacon/blocks/:n", ({ params }, reply) =>
  reply
    .type("application/octet-stream")
    .header("eth-consensus-version", "fulu")
    .send(Buffer.from(ssz.electra.SignedBeaconBlock.serialize(blockAt(numberIn(params))))),
);
app.get("/eth/v1/beacon/states/:n/committees", ({ params }) => {
  const [first, epoch] = [numberIn(params), Math.floor(numberIn(params) / SLOTS)];
  const entry = (at: number): string =>
    JSON.stringify({
      index: String(at % COMMITTEES),
      slot: String(first + Math.floor(at / COMMITTEES)),
      validators: committee(epoch, at).map(String),
    });
  return list(`${META}[`, SLOTS * COMMITTEES, entry);
});
app.get("/eth/v1/beacon/states/:n/validators", ({ params }) =>
  list(`${META}[`, COUNT, (index) => validator(index, Math.floor(numberIn(params) / SLOTS))),
);
app.get("/eth/v1/beacon/states/:n/sync_committees", () => ({ data: { validators: seats.map(String) } }));
app.get("/eth/v1/beacon/rewards/blocks/:n", () => ({ data: { total: "47000000" } }));
app.post("/eth/v1/beacon/rewards/sync_committee/:n", () => ({
  data: seats.map((index) => ({ validator_index: String(index), reward: "24000" })),
}));
app.post("/eth/v1/beacon/rewards/attestations/:n", ({ params }) => {
  const epoch = numberIn(params);
  const hit = `"head":"${2300 + (epoch % 13)}","target":"${4500 + (epoch % 7)}","source":"2400","inactivity":"0"`;
  const miss = '"head":"0","target":"-4600","source":"-2450","inactivity":"0"';
  const open = `${META}{"ideal_rewards":[{"effective_balance":"32000000000",${hit}}],"total_rewards":[`;
  return list(open, COUNT, (index) => `{"validator_index":"${index}",${misses(index, epoch) ? miss : hit}}`, "]}}");
});

blockAt(5 * SLOTS);
process.on("disconnect", () => process.exit());
process.send?.(await app.listen({ host: "127.0.0.1", port: 0 }));
