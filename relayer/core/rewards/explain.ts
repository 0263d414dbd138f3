// Reads published inputs back: why an address has its amount, and where two accounts of a round part ways.
import { dateOf } from "./calendar.js";
import { forEachRow, MARKS, resultOf, type Inputs, type RoundInputs, type ValidatorDays } from "./inputs.js";
import { recipientOf } from "./rules.js";
import { exclusionOf, TREES, type Exclusion } from "./tally.js";
import type { Entitlement } from "./tree.js";

export interface ValidatorAccount {
  publicKey: string;
  owner: string;
  recipient: string;
  activeDays: number;
  reward: bigint;
  fee: bigint;
  exclusions: { date: string; reason: Exclusion }[];
}

export interface RoundAccount {
  period: string;
  /** Counted from 1. Absent if nobody earned. */
  tier: number | undefined;
  boost: string | undefined;
  /** Wei for 32 ETH and one active day. */
  dailyReward: bigint;
  capped: boolean;
  /** What the address is paid. It includes the network's fees, if they go to it. */
  reward: bigint;
  /** Those that it owns or is paid for. */
  validators: ValidatorAccount[];
}

function explainRound(round: RoundInputs, address: string): RoundAccount {
  const { rules } = round;
  const result = resultOf(round);
  const own = round.validators.filter((it) => it.owner === address || recipientOf(rules, it) === address);
  const accounts = new Map<string, ValidatorAccount>();
  forEachRow({ ...round, validators: own }, (row, day) => {
    const { publicKey, owner } = row.holding;
    const blank = {
      publicKey,
      owner,
      recipient: recipientOf(rules, row.holding),
      activeDays: 0,
      reward: 0n,
      fee: 0n,
      exclusions: [],
    };
    const account: ValidatorAccount = accounts.get(publicKey + owner) ?? blank;
    accounts.set(publicKey + owner, account);
    const reason = exclusionOf(rules, row);
    if (reason) account.exclusions.push({ date: dateOf(rules.period, day), reason });
    else account.activeDays++;
  });
  const tables = result ? TREES.map((tree) => result[tree]) : [];
  for (const { publicKey, owner, reward, fee } of tables.flatMap(({ validator }) => validator)) {
    const account = accounts.get(publicKey + owner);
    if (account) Object.assign(account, { reward: account.reward + reward, fee: account.fee + fee });
  }
  const paid = tables.flatMap(({ recipient }) => recipient).filter(({ recipient }) => recipient === address);
  return {
    ...{ period: rules.period, tier: result && result.tier + 1, boost: result?.boost },
    ...{ dailyReward: result?.dailyReward ?? 0n, capped: result?.capped ?? false },
    reward: paid.reduce((sum, { reward }) => sum + reward, 0n),
    validators: [...accounts.values()],
  };
}

/** `address` is lower-case. */
export function explainAmount(
  { carried, rounds }: Inputs,
  address: string,
): { carried: bigint; rounds: RoundAccount[] } {
  return {
    carried: carried.find((it) => it.address === address)?.amount ?? 0n,
    rounds: rounds.map((round) => explainRound(round, address)),
  };
}

export function* amountDifferences(found: readonly Entitlement[], expected: readonly Entitlement[]): Generator<string> {
  const amounts = (all: readonly Entitlement[]): Map<string, bigint> =>
    new Map(all.map(({ address, amount }) => [address.toLowerCase(), amount]));
  const [is, should] = [amounts(found), amounts(expected)];
  for (const address of new Set([...is.keys(), ...should.keys()])) {
    const [has, due] = [is.get(address) ?? 0n, should.get(address) ?? 0n];
    if (has !== due) yield `${address} has ${String(has)} wei, and should have ${String(due)}`;
  }
}

const MARK_WORDS: Record<string, string> = {
  "-": "not registered",
  w: "registered",
  p: "registered late",
  l: "liquidated",
};

/** The verdicts on decided duties are left aside: they are the members' own, and no chain can confirm them. */
export function* roundDifferences(published: RoundInputs, own: RoundInputs): Generator<string> {
  const { period } = published.rules;
  for (const field of Object.keys({ ...published.rules, ...own.rules }) as (keyof RoundInputs["rules"])[]) {
    const [theirs, ours] = [published, own].map(({ rules }) =>
      rules[field] === undefined ? "absent" : JSON.stringify(rules[field]).slice(0, 200),
    );
    if (JSON.stringify(published.rules[field]) !== JSON.stringify(own.rules[field]))
      yield `${period}: ${field} is ${String(theirs)}, and ${String(ours)} in the plan`;
  }
  if (published.firstEpoch !== own.firstEpoch || published.epochsPerDay !== own.epochsPerDay) {
    yield `${period}: its days are other epochs than the plan's`;
    return;
  }
  const byName = ({ validators }: RoundInputs): Map<string, ValidatorDays> =>
    new Map(validators.map((it) => [`${it.publicKey} of ${it.owner}${it.migrated ? " (ETH tree)" : ""}`, it]));
  const [theirs, ours] = [byName(published), byName(own)];
  const dayOf = (it: ValidatorDays | undefined, day: number): string => {
    const mark = (it?.days[day] ?? MARKS.absent).replace(MARKS.undecided, MARKS.whole);
    const figures =
      mark === MARKS.absent
        ? ""
        : ` with ${String(it?.attestations[day])} attestations and ${String(it?.balances[day])} ETH`;
    return String(MARK_WORDS[mark]) + figures;
  };
  for (const name of new Set([...theirs.keys(), ...ours.keys()])) {
    for (let day = 0; day < published.rules.days; day++) {
      const [was, is] = [dayOf(theirs.get(name), day), dayOf(ours.get(name), day)];
      if (was !== is) yield `${dateOf(period, day)}: ${name} was published as ${was}; the chains show it ${is}`;
    }
  }
}
