// Effectiveness, with the granularities and the backward paging of Rated's API.
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { integer, text } from "../../../core/common/fields.js";
import { hexKey } from "../../../io/http/fields.js";
import { HttpError } from "../../../io/http/server.js";
import type { GroupKind } from "../entities/tags.js";
import { consensusReward, efficiency, type Bucket, type Figures, type Subject } from "../figures.js";
import type { Calendar } from "../scope.js";
import {
  findValidator,
  findValidators,
  format,
  MOST_CSV_ROWS,
  sendCsv,
  toDate,
  toWei,
  wei,
  type Api,
} from "./parts.js";

const n = z.number();
const DAY_SECONDS = 86_400;

const querySchema = z.object({
  from: z
    .union([integer(0, 2 ** 20), z.iso.date()], "must be a day number or a date")
    .optional()
    .describe("the newest day; the last full one if absent"),
  size: integer(1, 366).default(10),
  granularity: z.enum(["day", "week", "month", "quarter", "year", "all"]).default("day"),
  filterType: z.enum(["day", "datetime"]).optional().describe("not needed: the form of from tells"),
  format,
});
const row = z.object({
  ...{ startDay: n, endDay: n, startEpoch: n, endEpoch: n, date: z.string(), validatorCount: n },
  ...{ effectiveness: n.nullable().describe("percent of the most that could have been earned"), uptime: n.nullable() },
  ...{
    consensusRewards: wei,
    maxConsensusRewards: wei,
    attestationRewards: wei,
    syncRewards: wei,
    proposalRewards: wei,
    executionRewards: wei,
  },
  ...{ attestationsDue: n, attestationsIncluded: n, syncSigned: n, syncMissed: n, blocksProposed: n, blocksMissed: n },
});
const page = z.object({
  page: z.object({ from: n, size: n, granularity: z.string() }),
  total: n,
  data: z.array(row),
  next: z.string().nullable(),
});
const windows = z.object({ oneDay: n.nullable(), sevenDay: n.nullable(), thirtyDay: n.nullable(), all: n.nullable() });

function percent(bucket: Bucket | undefined): number | null {
  const ratio = bucket ? efficiency(bucket) : null;
  return ratio === null ? null : Math.round(ratio * 1e6) / 1e4;
}

function toRow(it: Bucket, calendar: Calendar): z.output<typeof row> {
  return {
    ...{
      startDay: calendar.dayOf(it.firstEpoch),
      endDay: calendar.dayOf(it.lastEpoch),
      startEpoch: it.firstEpoch,
      endEpoch: it.lastEpoch,
    },
    ...{ date: toDate(calendar.timeOfEpoch(it.firstEpoch)), validatorCount: it.validators, effectiveness: percent(it) },
    uptime: it.attestations_due > 0n ? Number(it.attestations_included) / Number(it.attestations_due) : null,
    ...{ consensusRewards: toWei(consensusReward(it)), maxConsensusRewards: toWei(it.max_reward) },
    ...{
      attestationRewards: toWei(it.attestation_reward),
      syncRewards: toWei(it.sync_reward),
      proposalRewards: toWei(it.proposal_reward),
    },
    executionRewards: String(it.execution_reward),
    ...{ attestationsDue: Number(it.attestations_due), attestationsIncluded: Number(it.attestations_included) },
    ...{ syncSigned: Number(it.sync_signed), syncMissed: Number(it.sync_missed) },
    ...{ blocksProposed: Number(it.blocks_proposed), blocksMissed: Number(it.blocks_missed) },
  };
}

async function answer(
  figures: Figures,
  subject: Subject,
  query: z.output<typeof querySchema>,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const { calendar, coverage } = figures;
  const { granularity, size } = query;
  const lastFull = calendar.dayOf((coverage.lastEpoch ?? -1) + 1) - 1;
  // A date stands for the last day that begins on it.
  const dayOn = (date: string): number => calendar.dayOf(calendar.epochAt(Date.parse(date) / 1000 + DAY_SECONDS - 1));
  const from = Math.min(typeof query.from === "string" ? dayOn(query.from) : (query.from ?? lastFull), lastFull);
  const limit = query.format === "csv" ? MOST_CSV_ROWS : size;
  const buckets = await figures.buckets({
    subject,
    granularity,
    firstEpoch: 0,
    lastEpoch: calendar.firstEpochOf(from + 1) - 1,
    newestFirst: true,
    limit,
  });
  const data = buckets.map((it) => toRow(it, calendar));
  if (query.format === "csv") return sendCsv(reply, row, data);

  const total = buckets[0]?.total ?? 0;
  const rest = new URLSearchParams({ from: String((data.at(-1)?.startDay ?? 0) - 1), size: String(size), granularity });
  const next = total > size ? `${reply.request.url.replace(/\?.*/s, "")}?${rest.toString()}` : null;
  return reply.send({ page: { from, size, granularity }, total, data, next });
}

export function addEffectivenessRoutes(app: Api, figures: Figures): void {
  const schema = { querystring: querySchema, response: { 200: page } };
  const id = z.union([integer(0, 2 ** 32 - 1), hexKey(48)], "must be an index or a public key");
  app.get(
    "/v0/eth/validators/:id/effectiveness",
    { schema: { ...schema, params: z.object({ id }) } },
    async ({ params, query }, reply) =>
      answer(figures, { validators: [(await findValidator(figures.warehouse, params.id)).validator] }, query, reply),
  );

  const groups: [path: string, GroupKind, z.ZodType<string>][] = [
    ["operators", "operator", integer(1).transform(String)],
    ["clusters", "cluster", hexKey(32)],
    ["pools", "pool", text.max(200)],
    ["entities", "entity", text.max(200)],
  ];
  for (const [path, kind, id] of groups) {
    app.get(
      `/v0/eth/${path}/:id/effectiveness`,
      { schema: { ...schema, params: z.object({ id }) } },
      async ({ params, query }, reply) => {
        if (!(await figures.hasMembers(kind, params.id)))
          throw new HttpError(404, `no validator belongs to that ${kind}`);
        return answer(figures, { kind, name: params.id }, query, reply);
      },
    );
  }

  const body = z.object({ pubkeys: z.array(hexKey(48)).min(1).max(1000) });
  app.post("/v1/effectiveness", { schema: { body, response: { 200: windows } } }, async ({ body }) => {
    const validators = (await findValidators(figures.warehouse, body.pubkeys)).map(({ validator }) => validator);
    const lastEpoch = figures.coverage.lastEpoch ?? -1;
    const over = async (days: number): Promise<number | null> => {
      const firstEpoch = Math.max(lastEpoch + 1 - figures.calendar.firstEpochOf(days), 0);
      return percent(
        (await figures.buckets({ subject: { validators }, granularity: "all", firstEpoch, lastEpoch, limit: 1 }))[0],
      );
    };
    return { oneDay: await over(1), sevenDay: await over(7), thirtyDay: await over(30), all: await over(Infinity) };
  });
}
