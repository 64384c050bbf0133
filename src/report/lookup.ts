import type { Scratch } from "../exec/scratch.js";
import { readSeries, type Series } from "../exec/series.js";
import { lowerBound } from "../table/moves.js";
import { readPart } from "../table/read-part.js";
import type { Categories, Part } from "../table/source.js";
import type { Audit } from "./audit.js";

/** The row ranges in which the findings are stored. Walking them reports progress and can be aborted. */
export async function* spansOf({ findings, executor }: Audit): AsyncIterable<[start: number, end: number]> {
  const { borders } = findings.rows.status;
  for (let part = 0; part + 1 < borders.length; part++) {
    await executor.checkpoint("reporting", part, borders.length - 1);
    yield [borders[part], borders[part + 1]];
  }
}

/** The range in which `row` lies, given each range's first row. Empty ranges are passed over. */
export function rangeOf(firstRows: readonly number[], row: number): number {
  return lowerBound(firstRows, row + 1) - 1;
}

/** A series at some rows, in any order, reading each part at most once. NaN for row -1. */
export function valuesAt(scratch: Scratch, series: Series, rows: readonly number[]): Float64Array {
  const values = new Float64Array(rows.length).fill(Number.NaN);
  for (const [part, positions] of positionsByRange(series.borders, rows)) {
    const start = series.borders[part];
    const stored = readSeries(scratch, series, start, series.borders[part + 1]);
    for (const position of positions) values[position] = stored[rows[position] - start];
  }
  return values;
}

/** Prepares some of the table's columns to be read as text. */
export async function stageLabels({ source, executor }: Audit, names: readonly string[]): Promise<Part[]> {
  if (names.length === 0) return [];
  const requests = names.map((name) => ({ name, as: "category" as const }));
  return (await source.stage(requests, executor)).parts;
}

/** Reads a part from `stageLabels`, and gives the cells of any row in it. Null cells are empty. */
export async function readLabels(part: Part, scratch: Scratch): Promise<(row: number) => string[]> {
  const columns = (await readPart(part, scratch)) as Categories[];
  return (row) => columns.map(({ codes, levels }) => levels[codes[row - part.firstRow]] ?? "");
}

export async function labelsAt(scratch: Scratch, parts: readonly Part[], rows: readonly number[]): Promise<string[][]> {
  const labels: string[][] = rows.map(() => []);
  const firstRows = parts.map((part) => part.firstRow);
  for (const [part, positions] of positionsByRange(firstRows, rows)) {
    const labelsOf = await readLabels(parts[part], scratch);
    for (const position of positions) labels[position] = labelsOf(rows[position]);
  }
  return labels;
}

function positionsByRange(firstRows: readonly number[], rows: readonly number[]): Map<number, number[]> {
  const groups = new Map<number, number[]>();
  rows.forEach((row, position) => {
    const range = rangeOf(firstRows, row);
    const group = groups.get(range);
    if (group) group.push(position);
    else if (range >= 0) groups.set(range, [position]);
  });
  return groups;
}
