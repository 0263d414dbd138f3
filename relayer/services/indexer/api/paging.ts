import type { FastifyReply } from "fastify";
import { z } from "zod";
import { integer } from "../../../core/common/fields.js";
import { format, MOST_CSV_ROWS, sendCsv } from "./parts.js";

const n = z.number();

export const paging = z.object({ offset: integer(0, 2 ** 31).default(0), limit: integer(1, 10).default(10), format });
export const pageOf = (row: z.ZodObject) =>
  z.object({ data: z.array(row), offset: n, limit: n, totalRows: n, pages: n });

export type Rows = (offset: number, limit: number) => Promise<{ rows: object[]; total: number }>;

export async function answer(
  reply: FastifyReply,
  row: z.ZodObject,
  query: z.output<typeof paging>,
  read: Rows,
): Promise<FastifyReply> {
  const { offset, limit } = query;
  if (query.format === "csv") return sendCsv(reply, row, (await read(0, MOST_CSV_ROWS)).rows);
  const { rows, total } = await read(offset, limit);
  // A page past the end has no row to carry the count.
  const totalRows = rows.length === 0 && offset > 0 ? (await read(0, 1)).total : total;
  return reply.send({ data: rows, offset, limit, totalRows, pages: Math.ceil(totalRows / limit) });
}
