import { expect } from "chai";
import { sleep, systemClock, untilSetBack } from "../../../../relayer/core/common/clock.js";
import { SlotClock } from "../../../../relayer/core/common/slot-clock.js";

const YEAR_MS = 365 * 86_400_000;

describe("a system clock that is far ahead, and is then put right", () => {
  const realNow = Date.now;
  const putRight = () => void (Date.now = realNow);
  beforeEach(() => void (Date.now = () => realNow() + YEAR_MS));
  afterEach(putRight);

  it("does not prolong a wait, and is noticed", async () => {
    const waits = Promise.all([sleep(systemClock, 10), untilSetBack(systemClock, 40, new AbortController().signal)]);
    putRight();
    expect((await waits)[1]).to.be.closeTo(YEAR_MS, 120_000);
  });

  for (const when of ["between two ticks", "during the wait for one"]) {
    it(`lets the slots tick on from the right time, ${when}`, async () => {
      const slots = new SlotClock(systemClock, { genesisMs: realNow(), slotMs: 20, slotsPerEpoch: 8 });
      const ticks = slots.ticks(new AbortController().signal);
      expect((await ticks.next()).value).to.be.above(YEAR_MS / 20 - 1);
      if (when === "between two ticks") putRight();
      const next = ticks.next();
      putRight();
      expect((await next).value).to.be.at.most(slots.currentSlot());
    });
  }
});
