import { equalBytes } from "../../core/common/bytes.js";
import { errorMessage } from "../../core/common/errors.js";
import { faultTolerance, quorum } from "../../core/protocol/committee.js";
import {
  signEnvelope,
  verifyEnvelope,
  type KeyLookup,
  type OperatorSigner,
  type SignedSSVMessage,
} from "../../core/protocol/envelope.js";
import { decode } from "../../core/protocol/ssz.js";
import { attempt, Rejection } from "../../core/qbft/rejection.js";
import type { Finding, OraclePlugin } from "./plugin.js";
import { MAX_OBSERVATION_BYTES, Observations, OracleMessageType } from "./wire.js";

export interface ObservationRules {
  /** The round's message id. */
  identifier: Uint8Array;
  committee: readonly number[];
  keyOf: KeyLookup;
  plugin: Pick<OraclePlugin, "outcome">;
  finding: Finding<unknown>;
}

/** Either the outcome that a value stands for, or why this member will not back it. */
export type Appraisal = { outcome: unknown; refusal?: undefined } | { refusal: string };

export function signObservation(signer: OperatorSigner, identifier: Uint8Array, data: Uint8Array): SignedSSVMessage {
  if (data.length > MAX_OBSERVATION_BYTES) {
    throw new Error(`this node's observation has ${data.length} bytes, and the limit is ${MAX_OBSERVATION_BYTES}`);
  }
  return signEnvelope(signer, { type: OracleMessageType.Observation, id: identifier, data });
}

/** The member whose observation of this round it is; undefined if it is anything else. */
export function observerOf(rules: ObservationRules, signed: SignedSSVMessage): number | undefined {
  const { message, operatorIds, fullData } = signed;
  const [observer] = operatorIds;
  const isObservation = message.type === OracleMessageType.Observation && equalBytes(message.id, rules.identifier);
  const isPlain = operatorIds.length === 1 && fullData.length === 0 && message.data.length <= MAX_OBSERVATION_BYTES;
  if (!isObservation || !isPlain || observer === undefined || !rules.committee.includes(observer)) return undefined;
  return attempt(() => verifyEnvelope(signed, rules.keyOf)) instanceof Rejection ? undefined : observer;
}

/** A leader chooses which quorum to quote and nothing more: every member derives the outcome for itself. */
export function appraise(rules: ObservationRules, value: Uint8Array): Appraisal {
  const observations = attempt(() => decode(Observations, value));
  if (observations instanceof Rejection) return { refusal: observations.message };
  const observers = new Set(observations.map((signed) => observerOf(rules, signed)));
  if (observers.has(undefined) || observers.size < observations.length) {
    return { refusal: "an observation is repeated, or is not a member's for this round" };
  }

  const size = rules.committee.length;
  const who = [...observers].join(", ");
  if (observers.size < quorum(size))
    return { refusal: `${quorum(size)} observations are needed; there are those of ${who}` };
  try {
    const observed = observations.map(({ message }) => message.data);
    const outcome = rules.plugin.outcome(observed, faultTolerance(size));
    if (outcome === undefined) return { refusal: `the observations of ${who} differ too much` };
    const refusal = rules.finding.objection(outcome);
    return refusal === undefined ? { outcome } : { refusal };
  } catch (error) {
    return { refusal: `the observations of ${who} cannot be combined: ${errorMessage(error)}` };
  }
}
