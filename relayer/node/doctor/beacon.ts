import { existsSync } from "node:fs";
import { describeDuration } from "../../core/common/duration.js";
import { errorMessage } from "../../core/common/errors.js";
import type { BeaconClient } from "../../io/chain/beacon/client.js";
import { readChainSpec, type BeaconOptions } from "../../io/chain/beacon/discover.js";
import { SigningHistory } from "../../services/duties/history/history.js";
import { isFloorAbove } from "../../services/duties/history/rules.js";
import { forkWarnings } from "../fork-warnings.js";
import { judgeEndpoints, mendFor } from "./endpoints.js";
import { fault, ok, warning, type Diagnosis } from "./finding.js";

/** Beyond what an HTTP date can resolve. SSV nodes ignore a message that is 50 ms early. */
const MOST_DRIFT_MS = 500;

async function checkClock(client: BeaconClient): Promise<Diagnosis> {
  const mend = "keep both machines on NTP: `timedatectl set-ntp true`";
  const time = await client.serverTime().catch(() => undefined);
  if (!time) return warning("clock", "the beacon node gave no time to compare with", mend);
  const { offsetMs, uncertaintyMs } = time;
  if (Math.abs(offsetMs) - uncertaintyMs <= MOST_DRIFT_MS) {
    return ok("clock", `within ${((Math.abs(offsetMs) + uncertaintyMs) / 1000).toFixed(1)} s of the beacon node's`);
  }
  const seconds = Math.round(Math.abs(offsetMs) / 1000);
  return fault("clock", `about ${seconds} s ${offsetMs > 0 ? "behind" : "ahead of"} the beacon node's`, mend);
}

/** A lone beacon node that has lost its peers still calls itself synced. */
async function checkHead(client: BeaconClient): Promise<Diagnosis[]> {
  const { slots } = client;
  const head = await client.headSlot().catch(() => Infinity);
  if (slots.currentSlot() - head <= slots.timing.slotsPerEpoch) return [];
  const age = describeDuration(slots.clock.now() - slots.timeOf(head));
  return [
    fault("beacon node", `its head, slot ${head}, is ${age} old`, "check that it has peers, and check the clock"),
  ];
}

function checkForks(client: BeaconClient): Diagnosis[] {
  const { schedule, slots } = client;
  const troubles = forkWarnings(client).map(({ leftMs, trouble, mend }) =>
    (leftMs > 0 ? warning : fault)("fork", trouble, mend),
  );
  const behind = client.status().flatMap(({ index, origin, healthy }) => {
    const fork = healthy && schedule.firstMissedBy(index, slots.currentEpoch());
    return fork
      ? [warning("fork", `${origin} does not know of the ${fork.name} fork at epoch ${fork.epoch}`, "update it")]
      : [];
  });
  return [...troubles, ...behind];
}

async function checkLiveness(client: BeaconClient): Promise<Diagnosis[]> {
  const { slots } = client;
  if (slots.currentSlot() < 0 || !client.status().some(({ healthy }) => healthy)) return [];
  return client.trackedLiveness(slots.currentEpoch(), [0]).then(
    () => [ok("liveness", "the beacon node says which validators are live")],
    (error: unknown) => [
      warning(
        "liveness",
        `the doppelganger check reads blocks, and so misses votes that no block has: ${errorMessage(error)}`,
        "switch the beacon node's liveness tracking on; Teku's flag is --beacon-liveness-tracking-enabled",
      ),
    ],
  );
}

function checkHistory(file: string, client: BeaconClient): Diagnosis {
  const check = "signing history";
  if (!existsSync(file))
    return ok(check, "none yet; if these validators have run before, use `braid node history import`");
  try {
    const history = new SigningHistory(file);
    const [chain, all] = [history.chain(), history.allMarks()];
    history.close();
    if (chain !== undefined && chain !== client.genesis.validatorsRoot)
      return fault(check, `${file} belongs to another chain`, "give each chain a --data-dir of its own");
    const { slots } = client;
    const barred = all.filter(([, marks]) => isFloorAbove(marks, slots.currentEpoch(), slots.timing.slotsPerEpoch));
    if (barred.length === 0) return ok(check, `covers ${all.length} validators`);
    return fault(
      check,
      `bars ${barred.length} validators until an epoch that is still to come`,
      "check the clock; then stop the node and run `braid node history lower-floors`",
    );
  } catch (error) {
    return fault(
      check,
      errorMessage(error),
      "check the clock, then move it aside; the node sits out the present epoch",
    );
  }
}

/** The beacon nodes, and what can be checked only against them. */
export async function checkBeacon(options: BeaconOptions, historyFile: string): Promise<Diagnosis[]> {
  let client: BeaconClient;
  try {
    // The beacon types take their sizes from this variable when they are first imported.
    process.env.LODESTAR_PRESET = (await readChainSpec({ ...options, wait: false })).preset;
    const { BeaconClient } = await import("../../io/chain/beacon/client.js");
    client = await BeaconClient.connect({ ...options, wait: false });
  } catch (error) {
    return [fault("beacon node", errorMessage(error), mendFor(errorMessage(error), "--beacon-url"))];
  }
  try {
    return [
      ...judgeEndpoints("beacon node", "--beacon-url", await client.check(), `chain ${client.spec.depositChainId}`),
      ...checkForks(client),
      ...(await checkHead(client)),
      ...(await checkLiveness(client)),
      await checkClock(client),
      checkHistory(historyFile, client),
    ];
  } finally {
    client.stop();
  }
}
