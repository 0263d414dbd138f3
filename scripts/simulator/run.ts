import { createHash } from "node:crypto";
import { MessageType } from "../../relayer/core/protocol/enums.js";
import type { SignedSSVMessage } from "../../relayer/core/protocol/envelope.js";
import { unwrap } from "../../relayer/core/qbft/message.js";
import { FakeClock } from "../fake-clock.js";
import { Random } from "../random.js";
import { Chain } from "./chain.js";
import { Judge } from "./judge.js";
import { mockBls, operatorKey } from "./mock-keys.js";
import { Operator, type World } from "./operator.js";
import {
  committeeOf,
  drawScenario,
  EPOCH_MS,
  HEALED_AT,
  LAST_EPOCH,
  STARTS_AT,
  TIMING,
  type Scenario,
} from "./scenario.js";
import { Traitor } from "./traitor.js";

export interface Run {
  scenario: Scenario;
  violations: string[];
  decisions: number;
  crashes: number;
  /** Of every delivery, with its time. The same seed gives the same. */
  digest: string;
}

const OTHER_MESSAGES = 4;
const HEALTHY_DELAY_MS = 100;

export async function simulate(seed: number, trace?: (line: string) => void): Promise<Run> {
  const random = new Random(`simulator ${seed}`);
  const scenario = drawScenario(random);
  const { committee, faulty, loss, partitions } = scenario;
  const everyone = [...committee, ...(scenario.move?.to ?? [])];
  const [clock, chain, judge, digest] = [
    new FakeClock(STARTS_AT),
    new Chain(scenario, random),
    new Judge(scenario),
    createHash("sha256"),
  ];
  const keys = new Map(everyone.map((id) => [id, operatorKey(id)]));

  function carry(
    from: number,
    to: number,
    kind: number,
    deliver: (node: NonNullable<Operator["running"]>) => void,
  ): void {
    const now = clock.now();
    const isCut = partitions.some(
      (it) => it.from <= now && now < it.to && it.members.includes(from) !== it.members.includes(to),
    );
    if (from === to || (now < HEALED_AT && (isCut || random.chance(loss[kind] ?? 0)))) return;
    clock.at(now + random.below(now < HEALED_AT ? scenario.longestDelayMs : HEALTHY_DELAY_MS), () => {
      const [node, line] = [operators[to - 1]?.running, `${clock.now()} ms: kind ${kind} from ${from} to ${to}`];
      if (!node) return;
      digest.update(line);
      trace?.(line);
      deliver(node);
    });
  }
  function send(from: number, signed: SignedSSVMessage, only?: number): void {
    const message = signed.message.type === MessageType.Consensus ? unwrap(signed) : undefined;
    if (message) judge.onConsensus(message);
    for (const to of only ? [only] : committeeOf(scenario, from))
      carry(from, to, message?.type ?? OTHER_MESSAGES, ({ pipeline }) => pipeline.receive(signed));
    if (message && committee.includes(from) && !faulty.includes(from))
      for (const traitor of traitors.values()) traitor.overhear(message);
  }
  const traitors = new Map(
    faulty.map((id) => [
      id,
      new Traitor({ operatorId: id, key: operatorKey(id) }, committee, random, (signed, to) => send(id, signed, to)),
    ]),
  );
  const world: World = {
    ...{ scenario, random, clock, chain, judge, keyOf: (id) => keys.get(id) },
    broadcast: (from, signed) => (traitors.has(from) ? traitors.get(from)?.broadcast(signed) : send(from, signed)),
    sendDirect: (from, payload) =>
      committeeOf(scenario, from).forEach((to) =>
        carry(from, to, OTHER_MESSAGES, ({ exchange }) => exchange.direct.receive(payload)),
      ),
    // What a faulty operator recombines is wrong, and so are the hints that it sends.
    blsOf: (id) =>
      faulty.includes(id)
        ? { ...mockBls, recombineAll: (jobs) => mockBls.recombineAll(jobs).map((it) => it?.toReversed()) }
        : mockBls,
  };
  const operators: Operator[] = everyone.map((id) => new Operator(id, world));
  for (const operator of operators) operator.start();
  await clock.runTo((LAST_EPOCH + 1) * EPOCH_MS + TIMING.slotMs);
  for (const { history } of operators) history.close();

  const attestations = Array.from(
    { length: scenario.validators },
    (_, index) => `attestation/${String(chain.attestationSlots.at(-1))}/${index}`,
  );
  const proposal = (scenario.gloasEpoch <= LAST_EPOCH ? ["block", "envelope"] : ["block"]).map(
    (kind) => `${kind}/${String(chain.proposalSlots.at(-1))}/0`,
  );
  const missed = [...attestations, ...proposal].filter((duty) => !judge.done.has(duty));
  return {
    scenario,
    violations: [...judge.violations, ...missed.map((duty) => `${duty} was not done after the healing`)],
    decisions: judge.decisions,
    crashes: operators.reduce((sum, { crashes }) => sum + crashes, 0),
    digest: digest.digest("hex"),
  };
}
