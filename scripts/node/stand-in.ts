// A beacon node for the benchmark. It has mainnet's committees and timing but no chain, and verifies all that it is sent.
import type { ServerResponse } from "node:http";
import { aggregateWithRandomness, PublicKey, verify } from "@chainsafe/blst";
import * as params from "@lodestar/params";
import { computeDomain, computeSigningRoot, isAggregatorFromCommitteeLength } from "@lodestar/state-transition";
import { ssz, type gloas, type phase0 } from "@lodestar/types";
import type { FastifyInstance, FastifyRequest } from "fastify";
import { sha256, toHex } from "../../relayer/core/common/bytes.js";
import { required } from "../../relayer/core/common/errors.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { createServer, HttpError } from "../../relayer/io/http/server.js";
import { addChainRoutes, mainnetChain, type BenchFork, type StandInChain } from "../mainnet-chain.js";
import { attestationSlot, attestsIn, attestsToPayload, COMMITTEE_LENGTH, COMMITTEES } from "./schedule.js";

const FAR = "18446744073709551615";
const rootOf = (name: string): Uint8Array => sha256(Buffer.from(name));
const STEADY_ROOT = toHex(rootOf("dependent"));
const numberIn = ({ params: path, query }: FastifyRequest, name: string): number =>
  Number({ ...(path as Record<string, string>), ...(query as Record<string, string>) }[name]);

type Kind = "attestation" | "aggregate" | "registration" | "payload";
interface Claim {
  index: number;
  root: Uint8Array;
  signature: Uint8Array;
}

export class StandIn {
  /** The first arrival of each signature, by the slot that it was made in. */
  readonly received: { kind: Kind; slot: number; at: number }[] = [];
  /** When each node first sent an attestation. */
  readonly firstFrom = new Map<number, number>();
  readonly chain: StandInChain;
  private headSlot = 0;
  private readonly indices: Map<string, number>;
  private readonly known = new Set<string>();
  private readonly unverified: Claim[] = [];
  private readonly listeners = new Set<ServerResponse>();

  constructor(
    private readonly keys: readonly string[],
    private readonly fork: BenchFork,
  ) {
    this.chain = mainnetChain(0, fork);
    this.indices = new Map(keys.map((key, index) => [key, index]));
  }

  /** Gives the time at which it did. */
  announceBlock(slot: number): number {
    this.headSlot = slot;
    const roots = { current_epoch_dependent_root: STEADY_ROOT, next_epoch_dependent_root: STEADY_ROOT };
    const data = { slot: String(slot), block: toHex(rootOf(`block ${slot}`)), ...roots };
    const event = JSON.stringify({ version: this.fork, data });
    for (const listener of this.listeners) listener.write(`event: head_v2\ndata: ${event}\n\n`);
    return Date.now();
  }

  /** Call it when the nodes are idle, since it shares their processors. Throws for a wrong signature. */
  verifyReceived(): void {
    for (const claims of Map.groupBy(this.unverified.splice(0), ({ root }) => toHex(root)).values()) {
      const sets = claims.map(({ index, signature }) => ({
        pk: PublicKey.fromHex(required(this.keys[index], "key")),
        sig: signature,
      }));
      const { pk, sig } = aggregateWithRandomness(sets);
      if (!verify(required(claims[0], "claim").root, pk, sig)) throw new Error("a node sent a wrong signature");
    }
  }

  /** One for each node. It denies knowing its genesis until `chain.genesisTime` is set. */
  createServer(node: number): FastifyInstance {
    const app = createServer(createLogger("error"), { bodyLimit: 2 ** 24 });
    app.addHook("onRequest", ({ url }, _reply, done) => {
      done(url.endsWith("/genesis") && this.chain.genesisTime === 0 ? new HttpError(404, "no genesis yet") : undefined);
    });
    addChainRoutes(app, this.chain);
    this.addReads(app);
    this.addSubmissions(app, node);
    app.get("/eth/v1/events", (_request, reply) => {
      reply.hijack();
      reply.raw.writeHead(200, { "content-type": "text/event-stream" }).flushHeaders();
      this.listeners.add(reply.raw.on("close", () => this.listeners.delete(reply.raw)));
    });
    return app;
  }

  private dataOf(slot: number): phase0.AttestationData {
    const checkpoint = (epoch: number): phase0.Checkpoint => ({ epoch, root: rootOf(`epoch ${epoch}`) });
    const epoch = Math.floor(slot / params.SLOTS_PER_EPOCH);
    const [source, target] = [checkpoint(Math.max(epoch - 1, 0)), checkpoint(epoch)];
    return { slot, index: 0, beaconBlockRoot: rootOf(`block ${slot}`), source, target };
  }

  private payloadDataOf(slot: number): gloas.PayloadAttestationData {
    return { slot, beaconBlockRoot: rootOf(`block ${slot}`), payloadPresent: true, blobDataAvailable: true };
  }

  private addReads(app: FastifyInstance): void {
    const meta = { execution_optimistic: false, finalized: false, dependent_root: STEADY_ROOT };
    const ids = ({ body }: FastifyRequest): number[] => (body as string[]).map(Number);
    const validator = {
      ...{ withdrawal_credentials: STEADY_ROOT, effective_balance: "32000000000", slashed: false },
      ...{ activation_eligibility_epoch: "0", activation_epoch: "0", exit_epoch: FAR, withdrawable_epoch: FAR },
    };
    app.post("/eth/v1/beacon/states/head/validators", ({ body }) => ({
      ...meta,
      data: (body as { ids: string[] }).ids.map((pubkey) => ({
        ...{ index: String(this.indices.get(pubkey)), balance: "32000000000", status: "active_ongoing" },
        validator: { ...validator, pubkey },
      })),
    }));
    app.post("/eth/v1/validator/duties/attester/:epoch", (request) => ({
      ...meta,
      data: ids(request).map((index) => {
        const place = Math.floor(index / params.SLOTS_PER_EPOCH);
        return {
          ...{
            pubkey: this.keys[index],
            validator_index: String(index),
            slot: String(attestationSlot(index, numberIn(request, "epoch"))),
          },
          ...{
            committee_index: String(place % COMMITTEES),
            validator_committee_index: String(Math.floor(place / COMMITTEES)),
          },
          ...{ committee_length: String(COMMITTEE_LENGTH), committees_at_slot: String(COMMITTEES) },
        };
      }),
    }));
    app.get("/eth/v1/beacon/headers/head", () => {
      const header = ssz.phase0.SignedBeaconBlockHeader.defaultValue();
      header.message.slot = this.headSlot;
      const data = { root: STEADY_ROOT, canonical: true, header: ssz.phase0.SignedBeaconBlockHeader.toJson(header) };
      return { ...meta, data };
    });
    app.get("/eth/v1/beacon/states/head/finality_checkpoints", () => {
      const source = ssz.phase0.Checkpoint.toJson(this.dataOf(this.headSlot).source);
      return { ...meta, data: { previous_justified: source, current_justified: source, finalized: source } };
    });
    app.get("/eth/:version/validator/duties/proposer/:epoch", () => ({ ...meta, data: [] }));
    app.post("/eth/v1/validator/duties/ptc/:epoch", (request) => ({
      ...meta,
      data: ids(request).flatMap((index) => {
        const slot = attestationSlot(index, numberIn(request, "epoch"));
        const duty = { pubkey: this.keys[index], validator_index: String(index), slot: String(slot) };
        return attestsToPayload(index, slot) ? [duty] : [];
      }),
    }));
    app.get("/eth/v1/validator/payload_attestation_data", (request, reply) => {
      const data = ssz.gloas.PayloadAttestationData.toJson(this.payloadDataOf(numberIn(request, "slot")));
      return reply.header("Eth-Consensus-Version", this.fork).send({ version: this.fork, data });
    });
    app.post("/eth/v1/validator/duties/sync/:epoch", () => ({ ...meta, data: [] }));
    app.get("/eth/v1/validator/attestation_data", (request) => ({
      data: ssz.phase0.AttestationData.toJson(this.dataOf(numberIn(request, "slot"))),
    }));
    app.get("/eth/v2/validator/aggregate_attestation", (request, reply) => {
      const aggregate = { ...ssz.electra.Attestation.defaultValue(), data: this.dataOf(numberIn(request, "slot")) };
      aggregate.committeeBits.set(numberIn(request, "committee_index"), true);
      const json = {
        ...ssz.electra.Attestation.toJson(aggregate),
        aggregation_bits: `0x${"ff".repeat(COMMITTEE_LENGTH / 8)}01`,
      };
      return reply.header("Eth-Consensus-Version", this.fork).send({ version: this.fork, data: json });
    });
    for (const route of ["beacon_committee_subscriptions", "prepare_beacon_proposer"])
      app.post(`/eth/v1/validator/${route}`, () => "");
  }

  private addSubmissions(app: FastifyInstance, node: number): void {
    const { config } = this.chain;
    const post = <T>(path: string, type: { fromJson: (json: unknown) => T }, take: (item: T) => void): void =>
      void app.post(path, ({ body }) => {
        for (const json of body as unknown[]) take(type.fromJson(json));
        return "";
      });
    post(
      "/eth/v2/beacon/pool/attestations",
      ssz.electra.SingleAttestation,
      ({ attesterIndex: index, data: { slot }, signature }) => {
        if (!this.firstFrom.has(node)) this.firstFrom.set(node, Date.now());
        if (!attestsIn(index, slot)) throw new Error("no such duty");
        this.note("attestation", slot, signature, () => [
          {
            index,
            signature,
            root: computeSigningRoot(
              ssz.phase0.AttestationData,
              this.dataOf(slot),
              config.getDomain(slot, params.DOMAIN_BEACON_ATTESTER),
            ),
          },
        ]);
      },
    );
    post("/eth/v2/validator/aggregate_and_proofs", ssz[this.fork].SignedAggregateAndProof, ({ message, signature }) => {
      const [index, { slot }] = [message.aggregatorIndex, message.aggregate.data];
      if (!isAggregatorFromCommitteeLength(COMMITTEE_LENGTH, message.selectionProof)) throw new Error("not selected");
      this.note("aggregate", slot, signature, () => [
        {
          index,
          signature,
          root: computeSigningRoot(
            ssz[this.fork].AggregateAndProof,
            message,
            config.getDomain(slot, params.DOMAIN_AGGREGATE_AND_PROOF),
          ),
        },
        {
          index,
          signature: message.selectionProof,
          root: computeSigningRoot(ssz.Slot, slot, config.getDomain(slot, params.DOMAIN_SELECTION_PROOF)),
        },
      ]);
    });
    post("/eth/v1/beacon/pool/payload_attestations", ssz.gloas.PayloadAttestationMessage, (message) => {
      const [{ validatorIndex: index, signature }, { slot }] = [message, message.data];
      if (!attestsToPayload(index, slot)) throw new Error("no such duty");
      const domain = config.getDomain(slot, params.DOMAIN_PTC_ATTESTER);
      this.note("payload", slot, signature, () => [
        {
          index,
          signature,
          root: computeSigningRoot(ssz.gloas.PayloadAttestationData, this.payloadDataOf(slot), domain),
        },
      ]);
    });
    const builderDomain = computeDomain(
      params.DOMAIN_APPLICATION_BUILDER,
      config.GENESIS_FORK_VERSION,
      new Uint8Array(32),
    );
    post(
      "/eth/v1/validator/register_validator",
      ssz.bellatrix.SignedValidatorRegistrationV1,
      ({ message, signature }) => {
        const [index, slot] = [
          required(this.indices.get(toHex(message.pubkey)), "key"),
          Math.floor((Date.now() / 1000 - this.chain.genesisTime) / 12),
        ];
        this.note("registration", slot, signature, () => [
          { index, signature, root: computeSigningRoot(ssz.bellatrix.ValidatorRegistrationV1, message, builderDomain) },
        ]);
      },
    );
  }

  private note(kind: Kind, slot: number, signature: Uint8Array, claims: () => Claim[]): void {
    if (this.known.has(toHex(signature))) return;
    this.known.add(toHex(signature));
    this.received.push({ kind, slot, at: Date.now() });
    this.unverified.push(...claims());
  }
}
