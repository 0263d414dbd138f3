import { createHmac } from "node:crypto";
import { equalBytes } from "../../../../relayer/core/common/bytes.js";
import { FORKS } from "../../../../relayer/core/protocol/forks.js";
import { QbftMessage } from "../../../../relayer/core/protocol/qbft-message.js";
import { Controller } from "../../../../relayer/core/qbft/controller.js";
import { Inbox } from "../../../../relayer/core/qbft/inbox.js";
import { FakeClock } from "../../../../scripts/fake-clock.js";

export const ROUND_MS = 1000;
export const HEIGHT = 0;

/** Stands in for RSA, so that thousands of runs are quick. The vectors cover the real signatures. */
function keyOf(operatorId: number) {
  const sign = (bytes) => new Uint8Array(createHmac("sha256", String(operatorId)).update(bytes).digest());
  return { sign, verify: (bytes, signature) => equalBytes(sign(bytes), signature) };
}

export const valueOf = (n: number) => Uint8Array.of(n);
export const authorOf = (operatorId: number) => ({
  identifier: new Uint8Array(56),
  signer: { operatorId, key: keyOf(operatorId) },
});

/**
 * Runs one process for each of `operatorIds`. An id that is given twice is a faulty member, whose two halves contradict
 * each other. `delay(from, to, message, now)` takes positions in that list, and gives undefined to lose a message.
 */
export function simulate(size: number, operatorIds: number[], delay) {
  const clock = new FakeClock();
  const committee = Array.from({ length: size }, (_, at) => at + 1);
  const sent = [];
  const processes = operatorIds.map((operatorId, from) => {
    const controller = new Controller({
      ...authorOf(operatorId),
      committee,
      keyOf,
      leader: FORKS.alan.leader,
      cutoffRound: 30,
      checkValue: () => undefined,
      timer: (_height, round, expire) => clock.at(round * ROUND_MS, expire),
      broadcast(signed) {
        const message = QbftMessage.deserialize(signed.message.data);
        sent.push({ ...message, operatorId, signed });
        for (const [to, { inbox }] of processes.entries()) {
          const ms = to === from ? 0 : delay(from, to, message, clock.now());
          if (ms !== undefined) clock.at(clock.now() + ms, () => inbox.push(signed));
        }
      },
    });
    const inbox = new Inbox({
      handle: (signed) => (controller.process(signed).rejection?.kind === "early" ? "early" : "done"),
    });
    return { operatorId, controller, inbox, decided: () => controller.decision(HEIGHT)?.value[0] };
  });
  return { clock, processes, sent };
}
