// Working with several series at once, and with their values at a few rows.
import type { ModelledTable } from "../columns/table.js";
import { type Executor, mapAll, type Task } from "../exec/executor.js";
import type { Scratch } from "../exec/scratch.js";
import { concatenate, putSeries, readSeries, type Series, type SeriesPiece } from "../exec/series.js";
import { addTo, type Columns } from "../math/columns.js";
import { ascendingOrder } from "../math/sort.js";
import { take } from "../math/take.js";
import { lowerBound } from "../table/moves.js";
import type { Rows } from "../table/rows.js";

let seriesCount = 0;

/** A new series. Its number keeps it apart from those of other tables and models in the same scratch. */
export function seriesOf({ borders }: { borders: readonly number[] }, name: string): Series {
  return { name: `${name} #${seriesCount++}`, borders };
}

export function partsOf({ borders }: { borders: readonly number[] }): Rows[] {
  return borders.slice(1).map((end, k) => ({ start: borders[k], end }));
}

export function seriesPerResponse(table: ModelledTable, name: string): Series[] {
  return table.design.responses.map(() => seriesOf(table, name));
}

export function rowCountOf({ borders }: Series): number {
  return borders[borders.length - 1];
}

export function readColumns(scratch: Scratch, series: readonly Series[], { start, end }: Rows): Float64Array[] {
  return series.map((one) => readSeries(scratch, one, start, end));
}

export function putColumns(
  scratch: Scratch,
  series: readonly Series[],
  firstRow: number,
  columns: readonly SeriesPiece[],
): void {
  for (const [k, one] of series.entries()) putSeries(scratch, one, firstRow, columns[k]);
}

/** Sets of the same columns, one below the other. */
export function stack(pieces: readonly Columns[], width = pieces[0].length): Float64Array[] {
  return Array.from({ length: width }, (_, k) => concatenate(pieces.map((columns) => columns[k])));
}

/** Values for a few rows. */
export interface Sparse {
  /** Ascending. */
  rows: Float64Array;
  columns: Columns;
}

export function sparseWithin({ rows, columns }: Sparse, { start, end }: Rows): Sparse {
  const [first, last] = [lowerBound(rows, start), lowerBound(rows, end)];
  return { rows: rows.slice(first, last), columns: columns.map((values) => values.slice(first, last)) };
}

/** In place: `targets` hold the rows from `firstRow` on. */
export function overwrite(targets: Columns, firstRow: number, { rows, columns }: Sparse): void {
  for (const [j, target] of targets.entries()) {
    for (let k = 0; k < rows.length; k++) target[rows[k] - firstRow] = columns[j][k];
  }
}

export const pickValues: Task<{ series: readonly Series[]; part: Rows; rows: Float64Array }, Float64Array[]> = {
  name: "pickValues",
  run({ series, part, rows }, scratch) {
    const positions = new Int32Array(addTo(rows.slice(), -part.start));
    return readColumns(scratch, series, part).map((values) => take(values, positions));
  },
};

/** The values at some rows, which may come in any order. */
export async function valuesAt(series: readonly Series[], rows: Float64Array, executor: Executor, stage: string) {
  if (rows.length === 0 || series.length === 0) return series.map(() => new Float64Array());
  const order = ascendingOrder(rows);
  const ascending = take(rows, order);
  const inputs = partsOf(series[0]).flatMap((part) => {
    const within = sparseWithin({ rows: ascending, columns: [] }, part).rows;
    return within.length === 0 ? [] : [{ series, part, rows: within }];
  });
  const columns = stack(await mapAll(executor, stage, pickValues, inputs));
  const positions = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) positions[order[place]] = place;
  return columns.map((values) => take(values, positions));
}
