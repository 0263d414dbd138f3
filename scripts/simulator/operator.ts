// One operator: the production scheduler, pipeline, consensus, handover and signing history, on a clock of its own.
import { toHex } from "../../relayer/core/common/bytes.js";
import type { Clock } from "../../relayer/core/common/clock.js";
import { createLogger } from "../../relayer/core/common/log.js";
import { SlotClock } from "../../relayer/core/common/slot-clock.js";
import type { KeyLookup, SignedSSVMessage } from "../../relayer/core/protocol/envelope.js";
import { FORKS } from "../../relayer/core/protocol/forks.js";
import { DutiesCache } from "../../relayer/services/duties/beacon/duties-cache.js";
import type { Bls } from "../../relayer/services/duties/exchange/partial-set.js";
import { Handover } from "../../relayer/services/duties/guards/handover.js";
import { SigningHistory, type SigningRequest } from "../../relayer/services/duties/history/history.js";
import type { OwnValidator } from "../../relayer/services/duties/own-validators.js";
import { Pipeline } from "../../relayer/services/duties/pipeline.js";
import type { DutyBeacon } from "../../relayer/services/duties/ports.js";
import { firstSlotAfterStart, Scheduler } from "../../relayer/services/duties/schedule/scheduler.js";
import { ShareSigner, type Veto } from "../../relayer/services/duties/share-signer.js";
import { FastExchange } from "../../relayer/services/duties/speed-ups/exchange.js";
import type { Random } from "../random.js";
import { rulesOf, type Chain } from "./chain.js";
import type { Judge } from "./judge.js";
import { operatorKey, shareOf } from "./mock-keys.js";
import { committeeOf, EPOCH_MS, HEALED_AT, TIMING, type Scenario } from "./scenario.js";

export interface World {
  scenario: Scenario;
  random: Random;
  clock: Clock;
  chain: Chain;
  judge: Judge;
  keyOf: KeyLookup;
  blsOf: (operatorId: number) => Bls;
  broadcast: (from: number, signed: SignedSSVMessage) => void;
  sendDirect: (from: number, payload: Uint8Array) => void;
}

const log = createLogger("silent");
const unused = (): never => {
  throw new Error("no such duty is assigned");
};

export class Operator {
  /** Absent while it is down. */
  running: { pipeline: Pipeline; exchange: FastExchange; ending: AbortController } | undefined;
  crashes = 0;
  /** All that outlives a crash. */
  readonly history = new SigningHistory(":memory:");
  private readonly members = new Map<number, OwnValidator>();

  constructor(
    readonly id: number,
    private readonly world: World,
  ) {
    const { move, validators, faulty } = world.scenario;
    const committee = committeeOf(world.scenario, id);
    const addedAt = committee === move?.to ? move.at / 1000 : 0;
    for (let index = 0; index < validators; index++) {
      const share = shareOf(index, id, committee, (root) =>
        faulty.includes(id) ? undefined : world.judge.onSign(index, id, root),
      );
      const names = { publicKey: toHex(share.publicKey), owner: "", committeeId: "", clusterId: "" };
      this.members.set(index, {
        share,
        validator: { ...names, operatorIds: committee, liquidated: false, addedAt, activeSince: addedAt },
      });
    }
  }

  start(): void {
    const { id, world } = this;
    const { scenario, keyOf } = world;
    const ending = new AbortController();
    const { signal } = ending;
    const skew = scenario.skewMs.get(id) ?? 0;
    const clock: Clock = {
      now: () => world.clock.now() + skew,
      at: (time, callback) => world.clock.at(time - skew, () => (signal.aborted ? undefined : callback())),
    };
    const [slots, operator] = [new SlotClock(clock, TIMING), { operatorId: id, key: operatorKey(id) }];
    const chain = rulesOf(scenario);
    const exchange = new FastExchange({
      ...{ operator, keyOf, slots, chain, signal },
      send: (payload) => world.sendDirect(id, payload),
      onError: (error) => world.judge.violations.add(String(error)),
    });
    const history = {
      check: (request: SigningRequest) => this.history.check(request),
      checkAndRecord: this.write.bind(this),
    };
    const handover = this.handover(slots);
    const registrations = [...this.members.values()].map(({ validator }) => validator);
    const raiseFloors = (): void => void handover.raiseFloors(registrations);
    const veto: Veto = ({ assignment, slashable }) => {
      const validator = this.served().get(assignment.share.index)?.validator;
      if (signal.aborted || !validator) return "crashed, or the validator is removed";
      return slashable && handover.objection(validator, slashable);
    };
    const pipeline = new Pipeline(
      {
        ...{ slots, operator, keyOf, exchange, chain, bls: world.blsOf(id) },
        beacon: this.beacon(signal),
        ...{
          fork: FORKS.alan,
          domain: new Uint8Array(4),
          gasLimit: 0,
          onRefusal: () => undefined,
          onOutcome: () => undefined,
        },
        shareSigner: new ShareSigner(history, veto),
        broadcast: (signed) => {
          if (signal.aborted) return;
          world.broadcast(id, signed);
          if (world.random.chance(this.crashChance / 10)) this.crash();
          else pipeline.receive(signed);
        },
      },
      () => committeeOf(scenario, id),
    );
    const scheduler = new Scheduler({
      ...{ slots, chain, log, signal, dutiesCache: this.dutiesCache(slots), firstSlot: firstSlotAfterStart(slots, 0) },
      ...{
        own: { members: () => this.served() },
        requests: { due: () => [] },
        preferences: { due: () => Promise.resolve([]) },
        start: (duties) => exchange.begin(duties, (duty) => void pipeline.start(duty)),
      },
    });
    const serve = (slot: number): void => {
      clock.at(slots.timeOf(slot + 1), () => serve(slot + 1));
      clock.at(slots.timeOf(slot, 1 / 2), raiseFloors);
      pipeline.expire();
      void scheduler.serve(slot);
    };
    this.running = { pipeline, exchange, ending };
    raiseFloors();
    serve(slots.currentSlot());
  }

  /** The time of the newest block in its registry. */
  private get registryMs(): number {
    const { clock, scenario } = this.world;
    const stuck = scenario.stuck.get(this.id);
    return stuck && clock.now() < stuck.to ? Math.min(clock.now(), stuck.from) : clock.now();
  }

  /** As far as its registry knows. */
  private served(): ReadonlyMap<number, OwnValidator> {
    const { move } = this.world.scenario;
    return move && !move.to.includes(this.id) && this.registryMs >= move.at ? new Map() : this.members;
  }

  private handover(slots: SlotClock): Handover {
    const { clock, scenario } = this.world;
    const time = (): number => this.registryMs / 1000;
    return new Handover({
      slots,
      history: this.history,
      registry: {
        get head() {
          return { time: time() };
        },
        leftOthersAt: () => (scenario.move?.to.includes(this.id) ? scenario.move.at / 1000 : undefined),
      },
      readHead() {
        const epoch = Math.floor(clock.now() / EPOCH_MS);
        return Promise.resolve({ epoch, justified: epoch - 1 });
      },
    });
  }

  private get crashChance(): number {
    const { clock, scenario } = this.world;
    return clock.now() < HEALED_AT && !scenario.faulty.includes(this.id) ? scenario.crash : 0;
  }

  private crash(): void {
    const { clock, random } = this.world;
    if (!this.running) return;
    this.running.ending.abort();
    this.running = undefined;
    this.crashes++;
    clock.at(clock.now() + random.pick([1, 500, 15_000]), () => this.start());
  }

  /** The process may die just before a write or just after it. */
  private write(requests: readonly SigningRequest[]): (string | undefined)[] {
    const maybeCrash = (): void => {
      if (requests.length === 0 || !this.world.random.chance(this.crashChance / 2)) return;
      this.crash();
      throw new Error("crashed");
    };
    maybeCrash();
    const refusals = this.history.checkAndRecord(requests);
    maybeCrash();
    return refusals;
  }

  private beacon(signal: AbortSignal): DutyBeacon {
    const { chain, judge, random } = this.world;
    return {
      vote: (slot) => Promise.resolve(chain.vote(slot, this.id)),
      hasSeen: () => random.chance(0.8),
      isBlockOf: () => false,
      block: (slot) => Promise.resolve(chain.block(slot, this.id)),
      aggregateAndProof: unused,
      contribution: unused,
      payloadAttestationData: unused,
      submit: (all) => {
        const counts = !signal.aborted && !this.world.scenario.faulty.includes(this.id);
        if (counts) for (const submission of all) judge.onSubmission(submission);
        return Promise.resolve([]);
      },
    };
  }

  private dutiesCache(slots: SlotClock): DutiesCache {
    const { attestationSlots, proposalSlots } = this.world.chain;
    const page = <Duty>(all: number[], epoch: number, duties: (slot: number) => Duty[]) =>
      Promise.resolve({
        dependentRoot: "",
        duties: all.filter((slot) => slots.epochOf(slot) === epoch).flatMap(duties),
      });
    const place = {
      pubkey: new Uint8Array(),
      committeeIndex: 0,
      committeeLength: 1,
      committeesAtSlot: 1,
      validatorCommitteeIndex: 0,
    };
    return new DutiesCache({
      slots,
      rules: rulesOf(this.world.scenario),
      ptcDuties: (epoch) => page([], epoch, () => []),
      attesterDuties: (epoch, indices) =>
        page(attestationSlots, epoch, (slot) => indices.map((validatorIndex) => ({ ...place, slot, validatorIndex }))),
      proposerDuties: (epoch) =>
        page(proposalSlots, epoch, (slot) => [{ pubkey: place.pubkey, slot, validatorIndex: 0 }]),
      syncDuties: () => Promise.resolve([]),
    });
  }
}
