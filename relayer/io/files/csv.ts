import { parse } from "csv-parse/sync";
import type { z } from "zod";
import { errorMessage, UserError } from "../../core/common/errors.js";
import { readText } from "./text.js";
import { validate } from "./validate.js";

const DELIMITERS = [",", ";", "\t"];

interface Line {
  line: number;
  cells: string[];
}

function split(file: string, text: string, delimiter: string): Line[] {
  const lines: Line[] = [];
  try {
    parse(text, {
      ...{ delimiter, relax_column_count: true, relax_quotes: true, ltrim: delimiter !== "\t" },
      on_record: (cells, { lines: line }) => void lines.push({ line, cells: cells.map((cell) => cell.trim()) }),
    });
  } catch (error) {
    throw new UserError(`${file}: ${errorMessage(error)}`);
  }
  return lines;
}

/**
 * The rows of a table as a spreadsheet saves it. The header names the columns of `schema`, in any order and letter case.
 * Other columns, empty rows and a title above the header are passed over.
 */
export function readCsv<Shape extends z.ZodRawShape>(
  file: string,
  schema: z.ZodObject<Shape>,
): { line: number; row: z.output<z.ZodObject<Shape>> }[] {
  const columns = Object.keys(schema.shape);
  const text = readText(file);
  const namesOf = (cells: string[]): string[] => cells.map((cell) => cell.toLowerCase());
  const isHeader = ({ cells }: Line): boolean => columns.every((column) => namesOf(cells).includes(column));
  // The header decides the delimiter, since the others may be part of a name.
  const tables = DELIMITERS.values().map((delimiter) => split(file, text, delimiter));
  const records = tables.find((lines) => lines.some(isHeader)) ?? [];
  const at = records.findIndex(isHeader);
  const header = records[at];
  if (!header) throw new UserError(`${file}: the header "${columns.join(",")}" is missing`);
  const names = namesOf(header.cells);
  const repeated = columns.find((column) => names.indexOf(column) !== names.lastIndexOf(column));
  if (repeated) throw new UserError(`${file}: line ${header.line}: the column "${repeated}" is given twice`);
  const rowOf = (cells: string[]): unknown =>
    Object.fromEntries(columns.map((column) => [column, cells[names.indexOf(column)]]));

  // Sorting a sheet can move the header down, and the rows above it must not be taken for a title.
  const stray = records.slice(0, at).find(({ cells }) => schema.safeParse(rowOf(cells)).success);
  if (stray) throw new UserError(`${file}: line ${stray.line}: this row is above the header; move the header up`);
  const long = records.slice(at).find(({ cells }) => cells.slice(names.length).some((cell) => cell !== ""));
  if (long)
    throw new UserError(
      `${file}: line ${long.line}: has more cells than the header; put a value that holds the delimiter in quotes`,
    );
  return records
    .slice(at + 1)
    .filter(({ cells }) => cells.some((cell) => cell !== ""))
    .map(({ line, cells }) => ({ line, row: validate(`${file}: line ${line}`, schema, rowOf(cells)) }));
}
