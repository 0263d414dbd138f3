// The validator routes of Octav's beacon API, and one for proposals in the same form.
import { z } from "zod";
import { UserError } from "../../../core/common/errors.js";
import { integer } from "../../../core/common/fields.js";
import { hexKey } from "../../../io/http/fields.js";
import { consensusReward, efficiency, type Bucket, type Figures } from "../figures.js";
import type { Calendar } from "../scope.js";
import { amount, count } from "../store/warehouse.js";
import { answer, pageOf, paging, type Rows } from "./paging.js";
import { findValidator, toDate, toWei, wei, type Api, type StoredValidator } from "./parts.js";
import { proposal, proposalRows } from "./proposals.js";

const MOST = { timestamp: 31_536_000, epoch: 82_125 };
const n = z.number();

const rewardsQuery = paging.extend({
  rangeType: z.enum(["timestamp", "epoch"]),
  rangeFrom: integer(0, 2 ** 32 - 1),
  rangeTo: integer(0, 2 ** 32 - 1),
  granularity: z.enum(["epoch", "day", "week", "month"]),
});

const details = z.object({
  validator: z.object({ index: n, pubkey: z.string(), slashed: z.boolean(), status: z.string() }),
  lifecycle: z.object({
    activationEpoch: n.nullable(),
    activationTimestamp: n.nullable(),
    exitEpoch: n.nullable(),
    withdrawableEpoch: n.nullable(),
  }),
  balance: z.object({ actual: wei, effective: wei }),
  withdrawalCredentials: z.object({ prefix: n, credential: z.string(), address: z.string().nullable() }),
  entity: z.string().nullable(),
});
const reward = z.object({
  ...{ epochStart: n, epochEnd: n, timestampStart: n, timestampEnd: n, dateStart: z.string(), dateEnd: z.string() },
  ...{ consensusReward: wei, consensusPotentialReward: wei, consensusEfficiency: n.nullable(), executionReward: wei },
  ...{ attestationsIncluded: n, attestationsMissed: n, syncParticipations: n, syncMissed: n },
  ...{ proposedBlocks: n, missedBlocks: n, mevBlocks: n, endEffectiveBalance: wei },
});
const moment = { slot: n, epoch: n, timestamp: n, amount: wei };
const withdrawal = z.object({ ...moment, address: z.string(), index: n });
const deposit = z.object({
  ...moment,
  depositIndex: n.nullable(),
  withdrawalCredentials: z.string(),
  withdrawalAddress: z.string().nullable(),
});

const addressIn = (credentials: string): string | null =>
  credentials.startsWith("0x00") ? null : `0x${credentials.slice(-40)}`;

function toReward(it: Bucket, calendar: Calendar): z.output<typeof reward> {
  const [timestampStart, timestampEnd] = [calendar.timeOfEpoch(it.firstEpoch), calendar.timeOfEpoch(it.lastEpoch + 1)];
  return {
    ...{ epochStart: it.firstEpoch, epochEnd: it.lastEpoch, timestampStart, timestampEnd },
    ...{ dateStart: toDate(timestampStart), dateEnd: toDate(timestampEnd) },
    consensusReward: toWei(consensusReward(it)),
    consensusPotentialReward: toWei(it.max_reward),
    consensusEfficiency: efficiency(it),
    executionReward: String(it.execution_reward),
    attestationsIncluded: Number(it.attestations_included),
    attestationsMissed: Number(it.attestations_due - it.attestations_included),
    ...{ syncParticipations: Number(it.sync_signed), syncMissed: Number(it.sync_missed) },
    ...{
      proposedBlocks: Number(it.blocks_proposed),
      missedBlocks: Number(it.blocks_missed),
      mevBlocks: Number(it.mev_blocks),
    },
    endEffectiveBalance: toWei(it.endStake),
  };
}

async function describe(
  { warehouse, calendar, coverage }: Figures,
  it: StoredValidator,
): Promise<z.output<typeof details>> {
  const parameters = { validator: it.validator, generation: coverage.generation };
  const latest = (table: string, epoch: string): string =>
    `(SELECT ${epoch} AS at, balance, effective_balance FROM ${table} WHERE validator = {validator:UInt32} ORDER BY at DESC LIMIT 1)`;
  const sql = `SELECT * FROM (${latest("validator_epochs", "epoch")} UNION ALL ${latest("validator_days", "last_epoch")}) ORDER BY at DESC LIMIT 1`;
  const [held] = await warehouse.select(z.object({ balance: amount, effective_balance: amount }), sql, parameters);
  const tagged =
    "SELECT name FROM tags WHERE generation = {generation:UInt32} AND kind = 'entity' AND validator = {validator:UInt32}";
  const [entity] = await warehouse.select(z.object({ name: z.string() }), tagged, parameters);
  const { activation_epoch: activationEpoch, credentials } = it;
  return {
    validator: {
      index: it.validator,
      pubkey: it.pubkey,
      slashed: it.slashed,
      status: it.status.replace(/^pending_.*/, "pending"),
    },
    lifecycle: {
      ...{ activationEpoch, exitEpoch: it.exit_epoch, withdrawableEpoch: it.withdrawable_epoch },
      activationTimestamp: activationEpoch === null ? null : calendar.timeOfEpoch(activationEpoch),
    },
    balance: { actual: toWei(held?.balance ?? 0n), effective: toWei(held?.effective_balance ?? 0n) },
    withdrawalCredentials: {
      prefix: Number(credentials.slice(0, 4)),
      credential: credentials,
      address: addressIn(credentials),
    },
    entity: entity?.name ?? null,
  };
}

function rewardRows(
  figures: Figures,
  validator: number,
  { rangeType, rangeFrom, rangeTo, granularity }: z.output<typeof rewardsQuery>,
): Rows {
  const { calendar } = figures;
  if (rangeFrom > rangeTo) throw new UserError('"rangeFrom" must not be after "rangeTo"');
  if (rangeTo - rangeFrom > MOST[rangeType])
    throw new UserError(`the range is over the limit of one year: ${MOST[rangeType]}`);
  const epochOf = (bound: number): number => (rangeType === "epoch" ? bound : calendar.epochAt(bound));
  const question = {
    subject: { validators: [validator] },
    granularity,
    firstEpoch: Math.max(epochOf(rangeFrom), 0),
    lastEpoch: epochOf(rangeTo),
  };
  return async (offset, limit) => {
    const buckets = await figures.buckets({ ...question, offset, limit });
    return { rows: buckets.map((it) => toReward(it, calendar)), total: buckets[0]?.total ?? 0 };
  };
}

function transferRows(
  { warehouse, calendar }: Figures,
  table: "withdrawals" | "deposits",
  { validator, pubkey }: StoredValidator,
): Rows {
  const schema = z.object({
    slot: count,
    amount,
    total: count,
    address: z.string().optional(),
    deposit_index: count.optional(),
    credentials: z.string().default(""),
  });
  const where =
    table === "deposits"
      ? "pubkey = {pubkey:String} ORDER BY slot DESC, position DESC"
      : "validator = {validator:UInt32} ORDER BY withdrawal_index DESC";
  const sql = `SELECT *, count() OVER () AS total FROM ${table} FINAL WHERE ${where} LIMIT {limit:UInt32} OFFSET {offset:UInt32}`;
  return async (offset, limit) => {
    const found = await warehouse.select(schema, sql, { validator, pubkey, offset, limit });
    const rows = found.map(({ slot, amount, address, deposit_index: index = -1, credentials }) => ({
      ...{
        slot,
        epoch: Math.floor(slot / calendar.scope.slotsPerEpoch),
        timestamp: calendar.timeOfSlot(slot),
        amount: toWei(amount),
      },
      ...(table === "withdrawals"
        ? { address, index: validator }
        : {
            depositIndex: index < 0 ? null : index,
            withdrawalCredentials: credentials,
            withdrawalAddress: addressIn(credentials),
          }),
    }));
    return { rows, total: found[0]?.total ?? 0 };
  };
}

export function addValidatorRoutes(app: Api, figures: Figures): void {
  const forms = { index: integer(0, 2 ** 32 - 1), pubkey: hexKey(48) };
  for (const [by, id] of Object.entries(forms)) {
    const params = z.object({ [by]: id });
    const path = (what: string): string => `/v1/beacon/validators/${what}/${by}/:${by}`;
    const named = (given: z.output<typeof params>): Promise<StoredValidator> =>
      findValidator(figures.warehouse, given[by] ?? "");

    app.get(path("details"), { schema: { params, response: { 200: details } } }, async ({ params }) =>
      describe(figures, await named(params)),
    );
    app.get(
      path("rewards"),
      { schema: { params, querystring: rewardsQuery, response: { 200: pageOf(reward) } } },
      async ({ params, query }, reply) =>
        answer(reply, reward, query, rewardRows(figures, (await named(params)).validator, query)),
    );
    app.get(
      path("proposals"),
      { schema: { params, querystring: paging, response: { 200: pageOf(proposal) } } },
      async ({ params, query }, reply) =>
        answer(reply, proposal, query, proposalRows(figures, (await named(params)).validator)),
    );
    for (const [table, row] of [["withdrawals", withdrawal] as const, ["deposits", deposit] as const]) {
      app.get(
        path(table),
        { schema: { params, querystring: paging, response: { 200: pageOf(row) } } },
        async ({ params, query }, reply) =>
          answer(reply, row, query, transferRows(figures, table, await named(params))),
      );
    }
  }
}
