import type { Frame } from "../columns/frame.js";
import { concatenate } from "../exec/series.js";
import { take, takeIndices } from "../math/take.js";
import { lowerBound } from "../table/moves.js";
import type { Part } from "../table/source.js";

/** Some rows of the table, by column. Plain data. */
export interface RowSet {
  /** Ascending. */
  rows: Float64Array;
  /** The response that each came in with. */
  records: Float64Array;
  block: Float64Array;
  /** Empty for a set too large to hold them. */
  predictors: Float64Array[];
}

/** Skipped and pinned rows stay as they are. */
export function isMovable({ usable, prior }: Frame, row: number): boolean {
  return usable[row] === 1 && (prior === undefined || prior[row] !== 1);
}

export function movableRows(frame: Frame): Int32Array {
  const rows = new Int32Array(frame.rowCount);
  let count = 0;
  for (let row = 0; row < frame.rowCount; row++) if (isMovable(frame, row)) rows[count++] = row;
  return rows.subarray(0, count);
}

/** `rows` count from the start of the frame. */
export function rowSetOf(frame: Frame, rows: Int32Array, predictors: readonly Float64Array[]): RowSet {
  return {
    rows: new Float64Array(rows).map((row) => frame.firstRow + row),
    records: take(frame.responses[0], rows),
    block: frame.block ? new Float64Array(takeIndices(frame.block, rows)) : new Float64Array(rows.length),
    predictors: predictors.map((column) => take(column, rows)),
  };
}

export function joinRowSets(sets: readonly RowSet[]): RowSet {
  return {
    rows: concatenate(sets.map((set) => set.rows)),
    records: concatenate(sets.map((set) => set.records)),
    block: concatenate(sets.map((set) => set.block)),
    predictors: sets[0].predictors.map((_, j) => concatenate(sets.map((set) => set.predictors[j]))),
  };
}

export function subsetOf({ rows, records, block, predictors }: RowSet, positions: Int32Array): RowSet {
  return {
    rows: take(rows, positions),
    records: take(records, positions),
    block: take(block, positions),
    predictors: predictors.map((column) => take(column, positions)),
  };
}

/** Rows that hold another row's record, ascending, and a number for each. */
export interface MovedValues {
  rows: Float64Array;
  values: Float64Array;
}

export function movedWithin(
  { rows, values }: MovedValues,
  { firstRow, rowCount }: Pick<Part, "firstRow" | "rowCount">,
): MovedValues {
  const [start, end] = [lowerBound(rows, firstRow), lowerBound(rows, firstRow + rowCount)];
  return { rows: rows.slice(start, end), values: values.slice(start, end) };
}
