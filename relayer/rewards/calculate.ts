import { sortedBy, type RoundInputs, type ValidatorRecord } from "./inputs.js";
import type { Schedule } from "./schedule.js";
import type { Entitlement } from "./tree.js";

const GWEI_IN_32_ETH = 32n * 10n ** 9n;

/** What one validator earns in a round, rounded down. */
export function validatorReward({ dailyReward, minAttestations }: Schedule, { days }: ValidatorRecord): bigint {
  let gweiDays = 0n;
  for (const day of days) if (day !== null && day[0] >= minAttestations) gweiDays += BigInt(day[1]);
  return (dailyReward * gweiDays) / GWEI_IN_32_ETH;
}

function checkRecords({ schedule, validators }: RoundInputs): void {
  const seen = new Map<string, ValidatorRecord[]>();
  for (const record of validators) {
    const publicKey = record.publicKey.toLowerCase();
    if (record.days.length !== schedule.daysPerRound) {
      throw new Error(`validator ${publicKey} has ${record.days.length} days in a round of ${schedule.daysPerRound}`);
    }
    const others = seen.get(publicKey) ?? [];
    if (others.some((other) => record.days.some((day, at) => day !== null && other.days[at] !== null))) {
      throw new Error(`validator ${publicKey} is listed twice for one day`);
    }
    seen.set(publicKey, [...others, record]);
  }
}

/** Every owner's rewards from the first round to this one, ascending by lower-case address, without zeros. */
export function calculateRound(inputs: RoundInputs): Entitlement[] {
  checkRecords(inputs);
  const amounts = new Map<string, bigint>();
  const add = (address: string, amount: bigint): void => {
    const key = address.toLowerCase();
    if (amount > 0n) amounts.set(key, (amounts.get(key) ?? 0n) + amount);
  };
  for (const { address, amount } of inputs.carried) add(address, amount);
  // Rounded for each validator and only then summed, so that an amount does not depend on what else its owner has.
  for (const record of inputs.validators) add(record.owner, validatorReward(inputs.schedule, record));
  return sortedBy(
    Array.from(amounts, ([address, amount]) => ({ address, amount })),
    ({ address }) => address,
  );
}
