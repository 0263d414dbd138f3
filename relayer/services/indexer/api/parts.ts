import { stringify } from "csv-stringify/sync";
import type {
  FastifyBaseLogger,
  FastifyInstance,
  FastifyReply,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { HttpError } from "../../../io/http/server.js";
import { count, type Warehouse } from "../store/warehouse.js";

export type Api = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  ZodTypeProvider
>;

export const MOST_CSV_ROWS = 100_000;

export const wei = z.string().describe("wei, as a decimal string");
export const toWei = (gwei: bigint): string => String(gwei * 10n ** 9n);
export const toDate = (time: number): string => new Date(time * 1000).toISOString().slice(0, 10);
export const format = z.enum(["json", "csv"]).default("json").describe("csv gives every row at once, without paging");

/** Its cells are numbers, dates, hex and fixed words, so a spreadsheet can take none for a formula. */
export function sendCsv(reply: FastifyReply, schema: z.ZodObject, rows: readonly object[]): FastifyReply {
  const text = stringify([...rows], { header: true, columns: Object.keys(schema.shape) });
  return reply.type("text/csv; charset=utf-8").send(text);
}

const epoch = count.transform((value) => (value >= 2 ** 63 ? null : value));
const validatorSchema = z.object({
  validator: count,
  pubkey: z.string(),
  status: z.string(),
  slashed: z.boolean(),
  credentials: z.string(),
  activation_epoch: epoch,
  exit_epoch: epoch,
  withdrawable_epoch: epoch,
});

export type StoredValidator = z.output<typeof validatorSchema>;

export async function findValidators(warehouse: Warehouse, ids: number[] | string[]): Promise<StoredValidator[]> {
  const byKey = "validator GLOBAL IN (SELECT validator FROM validators WHERE pubkey IN {ids:Array(String)})";
  const where = typeof ids[0] === "number" ? "validator IN {ids:Array(UInt32)}" : byKey;
  return warehouse.select(validatorSchema, `SELECT * FROM validators FINAL WHERE ${where}`, { ids });
}

export async function findValidator(warehouse: Warehouse, id: number | string): Promise<StoredValidator> {
  const [found] = await findValidators(warehouse, typeof id === "number" ? [id] : [id]);
  if (!found) throw new HttpError(404, `Validator not found for ${typeof id === "number" ? "index" : "pubkey"} ${id}`);
  return found;
}
