// Reads single rows of the findings and of the table, which both lie in parts.
import type { Scratch } from "../exec/scratch.js";
import { readSeries, type Series } from "../exec/series.js";
import { dateText } from "../table/level-text.js";
import { lowerBound } from "../table/moves.js";
import { readPart } from "../table/read-part.js";
import type { ColumnRequest, ColumnValues, Kind, Part, Staged } from "../table/source.js";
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
export function lookUp(scratch: Scratch, series: Series, rows: readonly number[]): Float64Array {
  const values = new Float64Array(rows.length).fill(Number.NaN);
  for (const [part, positions] of positionsByRange(series.borders, rows)) {
    const start = series.borders[part];
    const stored = readSeries(scratch, series, start, series.borders[part + 1]);
    for (const position of positions) values[position] = stored[rows[position] - start];
  }
  return values;
}

/** Staged columns that can be read as text. */
export type Labels = Pick<Staged, "kinds" | "parts">;

export async function stageLabels(
  { source, executor }: Pick<Audit, "source" | "executor">,
  names: readonly string[],
  as: ColumnRequest["as"] = "category",
): Promise<Labels> {
  const requests = names.map((name) => ({ name, as }));
  return names.length === 0 ? { kinds: [], parts: [] } : source.stage(requests, executor);
}

/** Reads one part, and gives the cells of any row in it. Null cells are empty. */
export async function readLabels({ kinds }: Labels, part: Part, scratch: Scratch): Promise<(row: number) => string[]> {
  const columns = await readPart(part, scratch);
  return (row) => columns.map((column, k) => labelOf(column, kinds[k], row - part.firstRow));
}

function labelOf(column: ColumnValues, kind: Kind, at: number): string {
  if ("codes" in column) return column.levels[column.codes[at]] ?? "";
  if (Number.isNaN(column[at])) return "";
  return kind === "time" && Number.isFinite(column[at]) ? dateText(BigInt(Math.round(column[at]))) : String(column[at]);
}

/** The cells of some rows, in any order. None for a negative row. */
export async function labelsAt(scratch: Scratch, labels: Labels, rows: readonly number[]): Promise<string[][]> {
  const cells: string[][] = rows.map(() => []);
  const firstRows = labels.parts.map((part) => part.firstRow);
  for (const [part, positions] of positionsByRange(firstRows, rows)) {
    const labelsOf = await readLabels(labels, labels.parts[part], scratch);
    for (const position of positions) cells[position] = labelsOf(rows[position]);
  }
  return cells;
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

export function firstRowsOfFiles({ report }: Audit): number[] {
  const firstRows = [0];
  report.inputs.slice(0, -1).forEach(({ rows }, file) => {
    firstRows.push(firstRows[file] + rows);
  });
  return firstRows;
}
