// What gossip validation must know about the network. Every call is made per message, so each must be quick.
import type { KeyLookup } from "../../../core/protocol/envelope.js";

export interface CommitteeView {
  /** Ascending. */
  operatorIds: readonly number[];
  /** Over all the clusters that have these operators, whatever each validator's status. */
  validatorCount: number;
  /** Of those validators that the beacon chain knows. Asked only of a committee with few validators. */
  validatorIndices(): readonly number[];
}

export interface ValidatorView {
  /** Ascending. */
  operatorIds: readonly number[];
  liquidated: boolean;
  /** Undefined until the beacon chain knows the validator. */
  index: number | undefined;
  /** Activated and not yet exited. */
  attesting: boolean;
}

/** Committee ids and public keys are lower-case hex with `0x`. */
export interface RegistryView {
  /** Undefined for an operator that is unknown or removed. */
  keyOf: KeyLookup;
  committee(committeeId: string): CommitteeView | undefined;
  validator(publicKey: string): ValidatorView | undefined;
  /** False while this copy is behind the chain. No peer is then penalised for disagreeing with it. */
  isCurrent(): boolean;
}

/** Undefined means that the duties are not loaded, and gives the message the benefit of the doubt. */
export interface DutyView {
  proposes(validatorIndex: number, slot: number): boolean | undefined;
  inSyncCommittee(validatorIndex: number, slot: number): boolean | undefined;
  /** How many of the owner's exit requests for the validator fall due in this slot. */
  exitRequests(publicKey: string, slot: number): number;
}
