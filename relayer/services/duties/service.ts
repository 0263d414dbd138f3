import { equalBytes, toHex } from "../../core/common/bytes.js";
import type { Logger } from "../../core/common/log.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { RunnerRole } from "../../core/protocol/enums.js";
import type { KeyLookup, SignedSSVMessage } from "../../core/protocol/envelope.js";
import { isSignedAhead, type ProtocolFork } from "../../core/protocol/forks.js";
import { committeeIdOf, parseMessageId } from "../../core/protocol/identifiers.js";
import type { BeaconClient } from "../../io/chain/beacon/client.js";
import type { HeadEvent } from "../../io/chain/beacon/head-events.js";
import type { Registry, Validator } from "../../io/registry/registry.js";
import type { RegistrySync } from "../../io/registry/sync.js";
import type { ValidatorStates } from "../../io/registry/validator-states.js";
import type { BlockSettings } from "./beacon/blocks.js";
import type { DutiesCache } from "./beacon/duties-cache.js";
import { BeaconPort } from "./beacon/port.js";
import type { Duty, Task } from "./duty.js";
import { plainExchange, type Exchange } from "./exchange/exchange.js";
import { BLS } from "./exchange/partial-set.js";
import { Doppelganger } from "./guards/doppelganger.js";
import { Handover } from "./guards/handover.js";
import { IdentityGuard } from "./guards/identity.js";
import type { SigningHistory } from "./history/history.js";
import type { Slashable } from "./history/rules.js";
import type { DutyOutcome } from "./outcome.js";
import { OwnValidators } from "./own-validators.js";
import { Pipeline } from "./pipeline.js";
import { DEFAULT_GAS_LIMIT, withGasLimits } from "./schedule/gas-limit.js";
import { OwnerRequests } from "./schedule/owner-requests.js";
import { PreferenceSchedule } from "./schedule/preferences.js";
import { Preparation } from "./schedule/preparation.js";
import { firstSlotAfterStart, Scheduler } from "./schedule/scheduler.js";
import { ShareSigner } from "./share-signer.js";
import { FastExchange } from "./speed-ups/exchange.js";

export interface DutySettings extends BlockSettings {
  /** Without it, the one that the committee can agree on. */
  gasLimit?: number | undefined;
  /** Whether to leave the speed-ups out. */
  plainExchange?: boolean | undefined;
  doppelgangerEpochs: number;
  /** How many whole slots to listen for another process with this operator's key before sending anything. */
  identityCheckSlots: number;
}

export interface DutyServiceParts {
  operatorId: number;
  key: OperatorPrivateKey;
  settings: DutySettings;
  fork: ProtocolFork;
  domain: Uint8Array;
  keyOf: KeyLookup;
  registry: Registry;
  sync: Pick<RegistrySync, "watch" | "lacksRemoval">;
  history: SigningHistory;
  client: BeaconClient;
  states: ValidatorStates;
  dutiesCache: DutiesCache;
  /** See `DoppelgangerParts`. */
  lastAttested: ReadonlyMap<string, number>;
  /** Sends to the committee's other members. */
  publish: (signed: SignedSSVMessage, committee: readonly number[]) => void;
  sendDirect: (payload: Uint8Array, committee: readonly number[]) => void;
  onOutcome: (outcome: DutyOutcome) => void;
  /** Another process has this operator's key. The service has stopped. */
  onTwin: (slot: number) => void;
  log: Logger;
}

/** One operator's duties: the pipeline, with its schedule, its shares and its guards. The node drives it. */
export class DutyService {
  readonly operatorId: number;
  readonly own: OwnValidators;
  readonly doppelganger: Doppelganger;
  private readonly handover: Handover;
  private readonly identity: IdentityGuard;
  private readonly speedUps: FastExchange | undefined;
  private readonly pipeline: Pipeline;
  private readonly scheduler: Scheduler;
  private readonly port: BeaconPort;
  private readonly preparation: Preparation;
  private readonly stopping = new AbortController();

  constructor(private readonly parts: DutyServiceParts) {
    const { operatorId, key, settings, client, registry, states, dutiesCache, log } = parts;
    const { slots } = client;
    const { signal } = this.stopping;
    const own = (this.own = new OwnValidators({ ...parts, slots }));
    this.operatorId = operatorId;
    this.doppelganger = new Doppelganger({ ...parts, epochs: settings.doppelgangerEpochs });
    this.handover = new Handover({
      ...parts,
      slots,
      readHead: async () => {
        const epoch = slots.epochOf(await client.headSlot());
        return { epoch, justified: (await client.finalityCheckpoints()).currentJustified.epoch };
      },
    });
    parts.sync.watch(() => registry.clustersOf(operatorId).filter(({ counted }) => counted > 0));
    this.identity = new IdentityGuard(operatorId, key.publicKey, slots);
    this.port = new BeaconPort(client, settings, signal);
    const requests = new OwnerRequests(registry, states, slots, client.config.SHARD_COMMITTEE_PERIOD);
    this.preparation = new Preparation({ client, dutiesCache, own, requests, port: this.port, log });
    client.onReturn(() => this.preparation.invalidate(), signal);
    this.speedUps = settings.plainExchange ? undefined : this.createSpeedUps();
    this.pipeline = this.createPipeline();

    this.scheduler = new Scheduler({
      slots,
      chain: client.rules,
      dutiesCache,
      own,
      preferences: new PreferenceSchedule({
        ...{ client, dutiesCache, own, signed: this.port.preferences, gasLimit: settings.gasLimit },
        maySign: (publicKey) => this.maySignAhead(publicKey),
      }),
      // These rest on the registry's word and the clock's alone, so they wait while the two are far apart.
      requests: {
        due: (slot, members) => (slots.epochOf(slot) > this.handover.lastEpoch ? [] : requests.due(slot, members)),
      },
      firstSlot: firstSlotAfterStart(slots, settings.identityCheckSlots),
      start: (duties) => this.start(duties),
      log,
      signal,
    });
  }

  /** Call it as each slot begins. */
  serve(slot: number): Promise<void> {
    if (this.isStopped) return Promise.resolve();
    this.pipeline.expire();
    this.port.forgetBefore(slot - this.parts.client.slots.timing.slotsPerEpoch);
    return this.scheduler.serve(slot);
  }

  onHead(head: HeadEvent): void {
    if (this.isStopped) return;
    this.port.noteHead(head);
    this.scheduler.onHead(head);
    this.pipeline.retry(head.slot);
  }

  /** Takes up new shares. Call it only while the registry is current. */
  loadShares(): Promise<void> {
    return this.own.load(this.stopping.signal);
  }

  /** The work that has no deadline. Call it about once a slot, after the validators' states are refreshed. */
  async prepare(): Promise<void> {
    if (this.isStopped) return;
    const served = this.own.served();
    await Promise.all([this.handover.raiseFloors(served), this.doppelganger.check(served), this.preparation.run()]);
  }

  /** The duties of an epoch have changed, and with them the subnets that the beacon node must join. */
  onDutiesChanged(): void {
    if (this.isStopped) return;
    this.preparation.invalidate();
    this.scheduler.onDutiesChanged();
  }

  receive(signed: SignedSSVMessage): void {
    if (this.isStopped || !equalBytes(parseMessageId(signed.message.id).domain, this.parts.domain)) return;
    // An earlier run of this node may have signed ahead, and anyone can play that back.
    const twinSlot = isSignedAhead(this.parts.fork, signed.message.id) ? undefined : this.identity.findTwin(signed);
    if (twinSlot === undefined) {
      this.pipeline.receive(signed);
      return;
    }
    this.stop();
    this.parts.onTwin(twinSlot);
  }

  /** For what a Braid peer has sent to this node alone. */
  receiveDirect(payload: Uint8Array): void {
    this.speedUps?.direct.receive(payload);
  }

  /** Why this node does not sign for one of its validators, if it does not. */
  obstacle(publicKey: string): string | undefined {
    const validator = this.parts.registry.validator(publicKey);
    return (
      this.own.obstacle(publicKey) ??
      (validator && (this.handoverObjection(validator) ?? this.doppelganger.objection(validator)))
    );
  }

  /** `waiting` are held by a guard, and `live_elsewhere` are those of them that the doppelganger check has seen sign. */
  counts(): Record<"signing" | "waiting" | "live_elsewhere" | "liquidated" | "without_share", number> {
    const { registry } = this.parts;
    const keys = this.own.registered();
    const served = keys.filter((key) => this.own.isServed(key));
    const signing = served.filter((key) => this.obstacle(key) === undefined).length;
    const liquidated = keys.filter((key) => registry.validator(key)?.liquidated).length;
    const liveElsewhere = this.doppelganger.waiting().filter(({ liveIn }) => liveIn !== undefined).length;
    const withoutShare = keys.length - served.length - liquidated;
    return {
      signing,
      waiting: served.length - signing,
      live_elsewhere: liveElsewhere,
      liquidated,
      without_share: withoutShare,
    };
  }

  overdue(): DutyOutcome[] {
    return this.pipeline.overdue();
  }

  /** Nothing is signed, sent or reported after this. */
  stop(): void {
    this.stopping.abort();
    this.pipeline.stop();
  }

  private get isStopped(): boolean {
    return this.stopping.signal.aborted;
  }

  private get exchange(): Exchange {
    return this.speedUps ?? plainExchange;
  }

  private start(duties: readonly Duty[]): void {
    const { settings, client } = this.parts;
    const { signal } = this.stopping;
    const begin = (due: readonly Duty[]): void => {
      if (!signal.aborted) this.exchange.begin(due, (duty) => void this.pipeline.start(duty));
    };
    const { now = [], later } = Object.groupBy(duties, ({ role }) =>
      role === RunnerRole.ValidatorRegistration && settings.gasLimit === undefined ? "later" : "now",
    );
    begin(now);
    const heard = (duty: Duty) => this.pipeline.heard(duty);
    if (later) void withGasLimits(later, { slots: client.slots, chain: client.rules, heard, signal }).then(begin);
  }

  private createSpeedUps(): FastExchange {
    const { operatorId, key, registry, client, keyOf, sendDirect, log } = this.parts;
    return new FastExchange({
      operator: { operatorId, key },
      keyOf: (id) =>
        registry.committeesOf(operatorId).some((it) => it.operatorIds.includes(id)) ? keyOf(id) : undefined,
      slots: client.slots,
      chain: client.rules,
      send: (payload, committee) => (this.isStopped ? undefined : sendDirect(payload, committee)),
      onError: (error) => log.error({ err: error }, "deferred work failed"),
      signal: this.stopping.signal,
    });
  }

  private createPipeline(): Pipeline {
    const { operatorId, key, settings, client, history, fork, domain, keyOf, publish, onOutcome, log } = this.parts;
    return new Pipeline(
      {
        slots: client.slots,
        chain: client.rules,
        beacon: this.port,
        shareSigner: new ShareSigner(history, (task) => this.veto(task)),
        gasLimit: settings.gasLimit ?? DEFAULT_GAS_LIMIT,
        bls: BLS,
        exchange: this.exchange,
        fork,
        domain,
        operator: { operatorId, key },
        keyOf,
        broadcast: (signed, committee) => {
          if (this.isStopped) return;
          this.identity.noteSent(signed);
          publish(signed, committee);
          this.pipeline.receive(signed);
        },
        onRefusal: ({ kind, code, message }, signed) => {
          if (kind === "invalid") log.debug({ code, reason: message, from: signed?.operatorIds }, "message refused");
        },
        onOutcome: (outcome) => {
          if (this.isStopped) return;
          this.doppelganger.onOutcome(outcome);
          onOutcome(outcome);
        },
      },
      (id) => this.committeeOf(id),
    );
  }

  private committeeOf(messageId: Uint8Array): readonly number[] | undefined {
    const { registry, fork, operatorId } = this.parts;
    const { role, executor } = parseMessageId(messageId);
    const rules = fork.roles.get(role);
    const committeeId = committeeIdOf(executor);
    const holder =
      rules?.executor === "committee"
        ? committeeId && registry.committee(toHex(committeeId))
        : rules && registry.validator(toHex(executor));
    return holder?.operatorIds.includes(operatorId) ? holder.operatorIds : undefined;
  }

  /** Asked at the moment of signing, since the registry may have changed after the duty began. */
  private veto({ assignment: { duty, share }, slashable }: Pick<Task, "assignment" | "slashable">): string | undefined {
    if (this.isStopped) return "the node has stopped signing";
    const publicKey = toHex(share.publicKey);
    const validator = this.parts.registry.validator(publicKey);
    const obstacle = this.own.obstacle(publicKey);
    if (obstacle !== undefined || !validator) return obstacle;
    if (!this.own.holds(publicKey, share.secret)) return "the validator has been registered anew";
    return (
      (slashable && this.handoverObjection(validator, slashable)) ?? this.doppelganger.objection(validator, duty.type)
    );
  }

  /** A signature that was withheld is not made later, so a duty that has time waits until it would not be. */
  private maySignAhead(publicKey: string): boolean {
    const validator = this.parts.registry.validator(publicKey);
    return validator !== undefined && this.doppelganger.objection(validator) === undefined;
  }

  private handoverObjection(validator: Validator, message?: Slashable): string | undefined {
    if (!this.parts.sync.lacksRemoval(validator.clusterId)) return this.handover.objection(validator, message);
    return "the contract has fewer validators in its cluster than the registry, so it may have been removed";
  }
}
