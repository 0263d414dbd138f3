// The large replies, read as plain JSON: decoding them into SSZ values would take several times as long.
import { z } from "zod";
import type { BeaconClient } from "../../../io/chain/beacon/client.js";
import { parseReply } from "../../../io/chain/beacon/http.js";
import { readList } from "./json-list.js";

export type Source = Pick<
  BeaconClient,
  "block" | "committees" | "config" | "envelope" | "finalityCheckpoints" | "proposerDuties" | "request" | "slots"
>;

const signed = z
  .string()
  .regex(/^-?\d{1,15}$/)
  .transform(Number);

export interface ValidatorEntry {
  index: number;
  balance: string;
  status: string;
  pubkey: string;
  credentials: string;
  effectiveBalance: number;
  slashed: boolean;
  /** Of activation, exit and withdrawability, with tabs between them. */
  epochs: string;
}

type Loose = Record<string, unknown> | null | undefined;

// A schema would take longer over a million entries than all the rest together, so each is checked by one pattern.
const VALIDATOR = /^\d{1,10} \d{1,20} \d{1,15} [a-z_]+ 0x[0-9a-f]{96} 0x[0-9a-f]{64} \d{1,20}\t\d{1,20}\t\d{1,20}$/;

function toValidator(entry: unknown): ValidatorEntry {
  const { index, balance, status, validator } = (entry as Loose) ?? {};
  const it = (validator as Loose) ?? {};
  const found = {
    index: Number(index),
    balance: String(balance),
    status: String(status),
    slashed: it.slashed === true,
    pubkey: String(it.pubkey).toLowerCase(),
    credentials: String(it.withdrawal_credentials).toLowerCase(),
    effectiveBalance: Number(it.effective_balance),
    epochs: `${String(it.activation_epoch)}\t${String(it.exit_epoch)}\t${String(it.withdrawable_epoch)}`,
  };
  const text = `${found.index} ${found.balance} ${found.effectiveBalance} ${found.status} ${found.pubkey} ${found.credentials} ${found.epochs}`;
  if (!VALIDATOR.test(text)) throw new Error(`gave an unreadable entry for validator ${found.index}`);
  return found;
}

/** Of `keys`, or of all. After a failure it starts over on another endpoint, with a fresh consumer from `begin`. */
export function streamValidators<Consumer extends { take(batch: ValidatorEntry[]): Promise<void> }>(
  source: Source,
  slot: number,
  keys: readonly string[] | undefined,
  begin: () => Consumer,
): Promise<Consumer> {
  // An empty list would ask for all.
  if (keys?.length === 0) return Promise.resolve(begin());
  return source.request(`/eth/v1/beacon/states/${slot}/validators`, keys && { ids: keys }, async ({ body }) => {
    const consumer = begin();
    const check = (rest: unknown): unknown => parseReply(z.object({ data: z.array(z.never()) }), rest, "validators");
    for await (const batch of readList(body ?? new ReadableStream(), check))
      await consumer.take(batch.map(toValidator));
    return consumer;
  });
}

function ask<T>(source: Source, path: string, body: unknown, data: z.ZodType<T>): Promise<T> {
  return source.request(
    path,
    body,
    async (reply) => parseReply(z.object({ data }), await reply.json(), `reply to ${path}`).data,
  );
}

/** In gwei. */
export interface AttestationRewards {
  earned: Map<number, number>;
  /** The most that a validator of this effective balance could have earned. */
  ideal(effectiveBalance: number): number;
}

const votes = { head: signed, target: signed, source: signed, inactivity: signed };
const sumOf = (it: Record<keyof typeof votes, number>): number => it.head + it.target + it.source + it.inactivity;
const idealSchema = z.array(z.object({ effective_balance: signed, ...votes }));

export async function attestationRewards(
  source: Source,
  epoch: number,
  indices: readonly number[] | undefined,
): Promise<AttestationRewards> {
  if (indices?.length === 0) return { earned: new Map(), ideal: () => 0 };
  const schema = z.object({ ideal_rewards: idealSchema, total_rewards: z.array(z.unknown()) });
  const reply = await ask(source, `/eth/v1/beacon/rewards/attestations/${epoch}`, indices?.map(String) ?? [], schema);
  const earned = new Map<number, number>();
  for (const entry of reply.total_rewards) {
    const { validator_index: index, head, target, source, inactivity } = (entry as Loose) ?? {};
    const reward = Number(head) + Number(target) + Number(source) + Number(inactivity);
    if (!Number.isSafeInteger(reward + Number(index))) throw new Error("gave an unreadable attestation reward");
    earned.set(Number(index), reward);
  }
  const ideals = new Map(reply.ideal_rewards.map((it) => [it.effective_balance, sumOf(it)]));
  // The list is by the balances of an epoch later. Rewards are in proportion to the balance, so one that it lacks is scaled.
  const [largest = 1, best = 0] = [...ideals].sort(([a], [b]) => b - a)[0] ?? [];
  return { earned, ideal: (balance) => ideals.get(balance) ?? Math.floor((best * balance) / largest) };
}

export async function blockReward(source: Source, slot: number): Promise<number> {
  return (await ask(source, `/eth/v1/beacon/rewards/blocks/${slot}`, undefined, z.object({ total: signed }))).total;
}

export function syncRewards(source: Source, slot: number): Promise<{ validator_index: number; reward: number }[]> {
  return ask(
    source,
    `/eth/v1/beacon/rewards/sync_committee/${slot}`,
    [],
    z.array(z.object({ validator_index: signed, reward: signed })),
  );
}

/** A validator may have several seats. */
export async function syncSeats(source: Source, slot: number): Promise<number[]> {
  return (
    await ask(
      source,
      `/eth/v1/beacon/states/${slot}/sync_committees`,
      undefined,
      z.object({ validators: z.array(signed) }),
    )
  ).validators;
}
