// A waiting request's place in the queue, and a guess at its wait. New deposits can only shorten that.
import type { BeaconClient } from "../../io/chain/beacon/client.js";
import { KeyState, poolVersion, readKeys, type Pool } from "../../io/chain/pool/contracts.js";
import { requestEach } from "../../io/chain/requests.js";

export type WaitBeacon = Pick<BeaconClient, "config" | "slots" | "validators">;

export interface Wait {
  /** 1 is the next to be finalised. */
  place: number;
  /** Wei that the requests before it ask for. */
  ahead: bigint;
  waitsFor: "finalisation" | "a report" | "exits" | "a loss or slashing to end";
  /** Absent if nothing can tell. */
  seconds: number | undefined;
}

const STAKE = 32n * 10n ** 18n;
/** Without a beacon node, these are mainnet's. */
const USUAL = { epochSeconds: 384, withdrawabilityEpochs: 256 };
/** From an exit's message to its epoch, when nobody else is leaving. */
const EXIT_EPOCHS = 5;
const MAINNET_SLOTS_PER_EPOCH = 32;
const FINALITY_EPOCHS = 2;
/** The sweep of withdrawals goes round mainnet's validators in about nine days. */
const HALF_SWEEP_SECONDS = 4.5 * 86_400;

/** Seconds until `count` stakes are back in the vault. */
async function exitSeconds(pool: Pool, beacon: WaitBeacon | undefined, count: number): Promise<number> {
  if (!beacon) return (EXIT_EPOCHS + USUAL.withdrawabilityEpochs) * USUAL.epochSeconds + HALF_SWEEP_SECONDS;
  const { slots, config } = beacon;
  const keys = await readKeys(pool, await pool.provider.getBlockNumber());
  const exiting = await beacon.validators(keys.flatMap((it) => (it.state === KeyState.Exiting ? it.publicKey : [])));
  const known = exiting.map((it) => it.withdrawableEpoch - slots.currentEpoch()).filter(Number.isFinite);
  known.sort((a, b) => a - b);
  // One that has not exited yet joins the chain's own queue behind those that have.
  const epochs = known[count - 1] ?? Math.max(EXIT_EPOCHS + config.MIN_VALIDATOR_WITHDRAWABILITY_DELAY, ...known);
  const sweep = slots.timing.slotsPerEpoch === MAINNET_SLOTS_PER_EPOCH ? HALF_SWEEP_SECONDS : 0;
  return Math.max(epochs * epochSecondsOf(beacon) + sweep, 0);
}

function epochSecondsOf(beacon: WaitBeacon | undefined): number {
  return beacon ? (beacon.slots.timing.slotMs * beacon.slots.timing.slotsPerEpoch) / 1000 : USUAL.epochSeconds;
}

/** For requests that are not finalised, by id. */
export async function waitsOf(pool: Pool, ids: readonly number[], beacon?: WaitBeacon): Promise<Map<number, Wait>> {
  const waits = new Map<number, Wait>();
  if (ids.length === 0) return waits;
  const { token, queue, provider } = pool;
  const isLater = (await poolVersion(pool)) > 1;
  const first = Number(await queue.lastFinalised()) + 1;
  const line = Array.from({ length: Math.max(...ids) - first + 1 }, (_, at) => first + at);
  const requests = await requestEach(line, async (id) => {
    const { amount, blockNumber } = await queue.requests(id);
    return { id, blockNumber, due: isLater ? (await queue.previewClaim(id)) - (await queue.claimable(id)) : amount };
  });
  const [free, reportedBlock, { reportEpochs }] = await Promise.all([
    token.freeEther(),
    token.reportedBlock(),
    token.parameters(),
  ]);
  const atHand = free + (await provider.getBalance(pool.addresses.vault));
  const isFlowing = await token.canFinalise();
  const isHalted = !isFlowing && ((await token.slashedStake()) > 0n || (isLater && (await token.unbookedLoss()) > 0n));
  const reportSeconds = (Number(reportEpochs) + FINALITY_EPOCHS) * epochSecondsOf(beacon);

  let ahead = 0n;
  for (const { id, blockNumber, due } of requests) {
    const needed = ahead + due;
    const estimate = async (): Promise<Pick<Wait, "waitsFor" | "seconds">> => {
      if (isHalted) return { waitsFor: "a loss or slashing to end", seconds: undefined };
      if (needed <= free && blockNumber <= reportedBlock && isFlowing) return { waitsFor: "finalisation", seconds: 0 };
      if (needed <= atHand) return { waitsFor: "a report", seconds: reportSeconds };
      const exits = Number((needed - atHand + STAKE - 1n) / STAKE);
      return { waitsFor: "exits", seconds: (await exitSeconds(pool, beacon, exits)) + reportSeconds };
    };
    if (ids.includes(id)) waits.set(id, { place: id - first + 1, ahead, ...(await estimate()) });
    ahead = needed;
  }
  return waits;
}
