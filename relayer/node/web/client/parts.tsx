import type { ComponentChildren, VNode } from "preact";
import type { Loaded } from "./api.js";

/** Cut short and never rounded up, so that a balance that is shown can be spent. */
export function amount(decimal: string, places = 4): string {
  const [whole = "0", fraction = ""] = decimal.split(".");
  const shown = `${BigInt(whole).toLocaleString("en-US")}.${fraction.slice(0, places)}`.replace(/\.?0*$/, "");
  return shown === "0" && /[1-9]/.test(fraction) ? `< 0.${"1".padStart(places, "0")}` : shown;
}

export const searchLink = (query: string | number): string => `#/network/${encodeURIComponent(query)}`;

export function Hex({ value, href = searchLink(value) }: { value: string; href?: string }): VNode {
  return (
    <a href={href} title={value}>
      <code>
        {value.slice(0, 8)}…{value.slice(-4)}
      </code>
    </a>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

export function Await<T>({
  value: { data, error },
  children,
}: {
  value: Loaded<T>;
  children: (data: T) => ComponentChildren;
}): VNode {
  return (
    <>
      {error !== undefined && (
        <p role="alert" class="bad">
          Cannot load this: {error}. {data === undefined ? "Trying again." : "What is shown may be out of date."}
        </p>
      )}
      {data === undefined
        ? error === undefined && (
            <p role="status" class="faint">
              Loading…
            </p>
          )
        : children(data)}
    </>
  );
}

interface TableProps<Row> {
  name: string;
  rows: readonly Row[];
  total?: number;
  empty: string;
  columns: Record<string, (row: Row) => ComponentChildren>;
}

export function Table<Row>({ name, rows, total = rows.length, empty, columns }: TableProps<Row>): VNode {
  if (rows.length === 0) return <p class="faint">{empty}</p>;
  return (
    <div class="scroll" role="group" aria-label={`${name} table`} tabIndex={0}>
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((title) => (
              <th scope="col">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr>
              {Object.values(columns).map((cell) => (
                <td>{cell(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {total > rows.length && (
        <p class="faint">
          The first {rows.length} of {total}. Search to find the others.
        </p>
      )}
    </div>
  );
}
