import { median } from "./measure.js";

export type Row = Record<string, string | number>;

/** Numbers get three digits, or all of those before the point. */
export function figure(value: number): string {
  const digits = Math.abs(value) < 1000 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
  return value.toLocaleString("en", digits);
}

export const percent = (share: number) => `${figure(100 * share)}%`;

/** The median, then the range and the number of runs. */
export function spread(values: readonly number[]): string {
  if (values.length === 1) return `${figure(values[0])} (1 run)`;
  return `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))}, ${values.length} runs)`;
}

export const times = (ratio: number) => `${figure(ratio)}×`;

/** Of runs that were made in turn: the median and the range of each round's ratio. */
export function ratios(numerators: readonly number[], denominators: readonly number[]): string {
  return spread(numerators.map((value, round) => value / denominators[round])).replace(" (", "× (");
}

export function printTable(title: string, caption: string, rows: readonly Row[]): void {
  const headings = [...new Set(rows.flatMap(Object.keys))];
  const cellsOf = (row: Row) =>
    headings.map((heading) => row[heading] ?? "").map((cell) => (typeof cell === "number" ? figure(cell) : cell));
  const lines = [headings, headings.map(() => "---"), ...rows.map(cellsOf)].map((cells) => `| ${cells.join(" | ")} |`);
  console.log(`### ${title}\n\n${caption}\n\n${lines.join("\n")}\n`);
}
