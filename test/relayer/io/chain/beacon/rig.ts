import { pino } from "pino";
import { BeaconClient } from "../../../../../relayer/io/chain/beacon/client.js";
import { FakeClock } from "../../../../../scripts/fake-clock.js";
import { GENESIS_TIME, SLOT_MS, startStandardBeacon } from "../../../../support/standard-beacon.js";

/** Two beacon nodes for each test of the suite, at slot 100 of a clock that stands still. */
export function useRig() {
  const rig = {
    options: (more = {}) => ({
      urls: [rig.first.url, rig.second.url],
      clock: rig.clock,
      log: pino({ level: "debug" }, { write: (line) => rig.logged.push(line) }),
      ...more,
    }),
    async connect(more = {}) {
      rig.client = await BeaconClient.connect(rig.options(more));
      await rig.client.check();
      return rig.client;
    },
    pass: (ms: number) => rig.clock.runTo(rig.clock.now() + ms),
  };
  beforeEach(async () => {
    const [first, second] = [await startStandardBeacon(), await startStandardBeacon()];
    const clock = new FakeClock(GENESIS_TIME * 1000 + 100 * SLOT_MS);
    Object.assign(rig, { first, second, clock, logged: [], client: undefined });
  });
  afterEach(async () => {
    rig.client?.stop();
    await Promise.all([rig.first.stop(), rig.second.stop()]);
  });
  return rig;
}
