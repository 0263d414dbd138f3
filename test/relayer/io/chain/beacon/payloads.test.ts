import { expect } from "chai";
import * as fc from "fast-check";
import { toHex } from "../../../../../relayer/core/common/bytes.js";
import { executionBlockAt, withdrawalsOnTheirWay } from "../../../../../relayer/io/chain/beacon/payloads.js";
import { credentials, startDevBeacon, validatorKey } from "../../../../support/dev-beacon.js";
import { gloasValidators } from "../../../../support/gloas-validators.js";
import { rejection } from "../../../../support/rejection.js";

const FORK_SLOT = 8;

async function withChain(use) {
  const keys = Array.from({ length: 16 }, (_, n) => validatorKey(n));
  // Each has an excess, and a block sweeps four, so there are withdrawals on both sides of the fork.
  const validators = keys.map((key, at) => ({
    publicKey: key.toPublicKey().toHex(),
    withdrawalCredentials: credentials(),
    balanceGwei: 33e9 + at,
  }));
  const dev = await startDevBeacon({ validators, localValidators: 0, gloasEpoch: 1 });
  try {
    await use(dev, gloasValidators(dev, new Map(keys.entries())));
  } finally {
    await dev.stop();
  }
}

describe("payloads under Gloas, as read from blocks and envelopes", () => {
  it("agree with the state after each block, whichever blocks and payloads fail to come", async () => {
    const fates = fc.array(fc.constantFrom("timely", "late", "never", "missed"), { minLength: 14, maxLength: 14 });
    let carried = 0;
    const check = (drawn) =>
      withChain(async (dev, own) => {
        const [first, end] = [FORK_SLOT - 2, FORK_SLOT - 2 + drawn.length];
        const missed = [1, 2, 3, 4, 5, ...drawn.flatMap((fate, at) => (fate === "missed" ? [first + at] : []))];
        for (const [at, arrival] of drawn.entries())
          if (first + at >= FORK_SLOT && arrival !== "missed") dev.planPayload(first + at, { arrival });
        await own.play(0, end + 1, { missed });

        for (let slot = FORK_SLOT; slot < end; slot++) {
          if (missed.includes(slot)) continue;
          const [{ message }, { state }] = [await dev.client.block(slot), dev.beacon.node.chain.latestAt(slot)];
          const onTheirWay = await withdrawalsOnTheirWay(dev.client, message);
          expect(onTheirWay, `slot ${slot}`).to.deep.equal(state.payloadExpectedWithdrawals.toValue());
          expect((await executionBlockAt(dev.client, message)).blockHash).to.equal(toHex(state.latestBlockHash));
          if (drawn[slot - first] === "never") carried += onTheirWay.length;
        }
      });
    await fc.assert(fc.asyncProperty(fates, check), { seed: 16, numRuns: 5, endOnFailure: true });
    expect(carried).to.be.above(0);
  });

  it("are not guessed at while the head's payload is withheld", () =>
    withChain(async (dev, own) => {
      dev.planPayload(FORK_SLOT + 1, { arrival: "never" });
      await own.play(0, FORK_SLOT + 2);
      const { message } = await dev.client.block("head");
      expect(await rejection(withdrawalsOnTheirWay(dev.client, message))).to.contain("no payload has carried");
    }));
});
