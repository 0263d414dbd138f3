import { setImmediate } from "node:timers/promises";
import type { SecretKey } from "@chainsafe/blst";
import { fromHex, toHex } from "../../core/common/bytes.js";
import { chunks } from "../../core/common/chunks.js";
import type { Logger } from "../../core/common/log.js";
import type { SlotClock } from "../../core/common/slot-clock.js";
import type { OperatorPrivateKey } from "../../core/keys/operator-key.js";
import { openShare } from "../../core/keys/shares.js";
import type { Registry, Validator } from "../../io/registry/registry.js";
import type { ValidatorStates } from "../../io/registry/validator-states.js";
import type { Publication } from "../../io/registry/validator-tables.js";
import type { ValidatorShare } from "./duty.js";
import { copyObjection } from "./guards/copied-shares.js";

/** A validator that this node serves and the beacon chain knows. */
export interface OwnValidator {
  validator: Validator;
  share: ValidatorShare;
}

interface Holding {
  /** Absent if this operator's ciphertext is not the share that was registered. */
  secret: SecretKey | undefined;
  /** Whether its ciphertext names another validator. It has no secret then. */
  isCopy: boolean;
  unboundKey: string | undefined;
  publicKey: Uint8Array;
  shareKeys: Map<number, Uint8Array>;
  /** The registration or reactivation that it was taken up for. */
  activeSince: number;
}

/** What is asked for in every slot, and holds until something changes. */
interface Lists {
  stamp: string;
  byEpoch: Map<number, Map<number, OwnValidator>>;
  served?: Validator[];
  isLoaded?: boolean;
  contested?: Map<string, Publication[]>;
}

export interface OwnValidatorsParts {
  operatorId: number;
  key: OperatorPrivateKey;
  registry: Registry;
  states: ValidatorStates;
  slots: SlotClock;
  log: Logger;
}

/** How many shares are decrypted before other work gets a turn. */
const BATCH = 64;

/** The validators that this operator has a share of. Shares are decrypted into memory and never written anywhere. */
export class OwnValidators {
  private readonly holdings = new Map<string, Holding>();
  private cached: Lists | undefined;
  private readonly recipients = new Map<string, Uint8Array>();

  constructor(private readonly parts: OwnValidatorsParts) {}

  /** Those whose registration names this operator, served or not. */
  registered(): string[] {
    const { registry, operatorId } = this.parts;
    return registry.committeesOf(operatorId).flatMap(({ validators }) => [...validators]);
  }

  /** Why this node does not serve a validator that names it, if it does not. */
  obstacle(publicKey: string): string | undefined {
    const validator = this.parts.registry.validator(publicKey);
    const holding = this.holdings.get(publicKey);
    if (!validator) return "the validator has been removed";
    if (validator.liquidated) return "its cluster is liquidated";
    if (holding?.activeSince !== validator.activeSince) return "its share is not loaded yet";
    if (holding.isCopy) return "its share is a copy of another validator's";
    return holding.secret ? this.rivalry(publicKey, holding) : "this operator's share of it cannot be decrypted";
  }

  isServed(publicKey: string): boolean {
    return this.obstacle(publicKey) === undefined;
  }

  /** Whether `secret` belongs to the validator's present registration. */
  holds(publicKey: string, secret: ValidatorShare["secret"]): boolean {
    return this.holdings.get(publicKey)?.secret === secret;
  }

  /** By index. Duties begin in the epoch after the event that added the validator or reactivated its cluster. */
  members(epoch: number): ReadonlyMap<number, OwnValidator> {
    const { byEpoch } = this.lists();
    const members = byEpoch.get(epoch) ?? this.findMembers(epoch);
    byEpoch.set(epoch, members);
    return members;
  }

  served(): readonly Validator[] {
    const { registry } = this.parts;
    return (this.lists().served ??= this.registered().flatMap(
      (key) => (this.isServed(key) && registry.validator(key)) || [],
    ));
  }

  private lists(): Lists {
    const { registry, states, slots } = this.parts;
    const stamp = [registry.revision, states.revision, slots.currentEpoch()].join();
    if (this.cached?.stamp !== stamp) this.cached = { stamp, byEpoch: new Map() };
    return this.cached;
  }

  private rivalry(publicKey: string, { unboundKey }: Holding): string | undefined {
    if (unboundKey === undefined) return undefined;
    const { registry } = this.parts;
    const publications = (this.lists().contested ??= registry.contestedShares()).get(unboundKey);
    const isHeld = (other: string): boolean =>
      registry.validator(other)?.liquidated === false && this.holdings.get(other)?.unboundKey === unboundKey;
    return publications && copyObjection(publicKey, publications, isHeld);
  }

  private findMembers(epoch: number): Map<number, OwnValidator> {
    const { registry, states } = this.parts;
    const members = new Map<number, OwnValidator>();
    for (const [key, holding] of this.holdings) {
      const { secret, unboundKey, publicKey, shareKeys, activeSince } = holding;
      const validator = registry.validator(key);
      const index = states.get(key)?.index;
      if (!secret || index === undefined || validator?.activeSince !== activeSince || validator.liquidated) continue;
      if (epoch <= this.epochAt(activeSince) || this.rivalry(key, holding) !== undefined) continue;
      const feeRecipient = this.feeRecipientOf(validator.owner);
      members.set(index, { validator, share: { index, publicKey, shareKeys, secret, unboundKey, feeRecipient } });
    }
    return members;
  }

  /** Drops the shares of validators that were added or removed. `load` takes up those that are still there. */
  forget(publicKeys: Iterable<string>): void {
    for (const key of publicKeys) this.holdings.delete(key);
    this.cached = undefined;
  }

  /** Takes up what is new or reactivated. */
  async load(signal: AbortSignal): Promise<void> {
    const { registry, log } = this.parts;
    const isNew = (validator?: Validator): validator is Validator =>
      validator?.liquidated === false && this.holdings.get(validator.publicKey)?.activeSince !== validator.activeSince;
    const lists = this.lists();
    const keys = lists.isLoaded ? [] : this.registered().filter((key) => isNew(registry.validator(key)));
    lists.isLoaded = keys.length === 0;
    for (const batch of chunks(keys, BATCH)) {
      if (signal.aborted) return;
      // Looked up again, because the registry may have moved since the last batch.
      this.takeUp(batch.map((key) => registry.validator(key)).filter(isNew));
      await setImmediate();
    }
    if (keys.length > 0) log.info({ validators: keys.length }, "loaded shares");
  }

  private takeUp(validators: readonly Validator[]): void {
    this.cached = undefined;
    for (const { publicKey, activeSince } of validators) {
      this.holdings.set(publicKey, { ...(this.holdings.get(publicKey) ?? this.decrypt(publicKey)), activeSince });
    }
  }

  private decrypt(publicKey: string): Omit<Holding, "activeSince"> {
    const { registry, operatorId, key, log } = this.parts;
    const shares = registry.shares(publicKey) ?? [];
    const own = shares.find((share) => share.operatorId === operatorId);
    const opened = own && openShare(key, own, fromHex(publicKey));
    const isCopy = opened?.names === "another";
    if (isCopy) log.warn({ validator: publicKey }, "a registration has a copy of another validator's share");
    if (!opened)
      log.error({ validator: publicKey }, "cannot decrypt this operator's share; its owner must register it anew");
    const shareKeys = new Map(shares.map((share) => [share.operatorId, Uint8Array.from(share.publicKey)]));
    const unboundKey = own && opened?.names === "none" ? toHex(own.publicKey) : undefined;
    return {
      secret: isCopy ? undefined : opened?.secret,
      isCopy,
      unboundKey,
      publicKey: fromHex(publicKey),
      shareKeys,
    };
  }

  private feeRecipientOf(owner: string): Uint8Array {
    const { address } = this.parts.registry.feeRecipient(owner);
    const bytes = this.recipients.get(address) ?? fromHex(address);
    this.recipients.set(address, bytes);
    return bytes;
  }

  private epochAt(blockTime: number): number {
    const { slots } = this.parts;
    return slots.epochOf(slots.slotAt(blockTime * 1000));
  }
}
