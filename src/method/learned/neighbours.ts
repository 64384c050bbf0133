// In an ordered table, such as hourly readings, the records of the rows around a row say what its own should hold.
// Their medians join the left side as columns of their own.
import { project } from "../../columns/sides.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { countUpTo, sortedFinite } from "../../math/quantiles.js";
import { pickRows } from "../../table/pick-rows.js";
import { readColumn } from "../../table/read-part.js";
import { rowsOf, widen } from "../../table/rows.js";
import type { Field, StagedSide } from "../../table/side.js";
import type { ColumnOrigin, Part } from "../../table/source.js";
import { storeColumn } from "../../table/store-column.js";
import { rowCountOf, seriesOf } from "../series.js";
import type { SidedTable } from "./table.js";

const STAGE = "sampling";
const PROBES = 512;
/** Neighbours' ranks differ by a third of the rows in no order. A column is smooth if they differ by less than this. */
const SMOOTH_STEP = 0.2;
const MOST_COLUMNS = 12;
const FEWEST_ROWS = 100;
/** The median of this many rows on either side is not moved by one wrong row. */
export const REACH = 2;

/** The right-hand numbers that change little from row to row. */
export async function smoothColumns({ right, rowCount }: SidedTable, executor: Executor): Promise<string[]> {
  const numeric = withColumns(
    right,
    right.fields.filter(({ kind }) => kind !== "text").map(({ name }) => name),
  );
  if (rowCount < FEWEST_ROWS || numeric.fields.length === 0) return [];
  const count = Math.min(PROBES, rowCount >> 1);
  const rows = Float64Array.from(
    { length: 2 * count },
    (_, k) => Math.floor(((k >> 1) * (rowCount - 1)) / count) + (k & 1),
  );
  const { columns } = await pickRows(numeric, rows, executor, STAGE);
  const steps = (columns as Float64Array[]).map((values) => meanStep(values, 1) / (3 * meanStep(values, count | 1)));
  const smooth = [...steps.keys()].filter((k) => steps[k] < SMOOTH_STEP).sort((a, b) => steps[a] - steps[b]);
  return smooth.slice(0, MOST_COLUMNS).map((k) => numeric.fields[k].name);
}

/** The mean difference in rank between every second value and the one `offset` further on. */
function meanStep(values: Float64Array, offset: number): number {
  const sorted = sortedFinite(values);
  let [total, count] = [0, 0];
  for (let k = 0; k < values.length; k += 2) {
    const [a, b] = [values[k], values[(k + offset) % values.length]];
    if (Number.isNaN(a + b)) continue;
    total += Math.abs(countUpTo(sorted, a) - countUpTo(sorted, b));
    count++;
  }
  return total / count;
}

/** The left side, with two more columns for each of these right-hand ones. */
export async function withNeighbours(table: SidedTable, columns: string[], executor: Executor): Promise<StagedSide> {
  const { left } = table;
  if (columns.length === 0) return left;
  const { parts, fields } = withColumns(table.right, columns);
  const series = fields.map(() => seriesOf(table, "held"));
  const inputs = parts.map((part) => ({ part, series }));
  await mapAll(executor, STAGE, storeHeld, inputs);
  const medians = await mapAll(executor, STAGE, storeNeighbours, inputs);
  const added = fields.flatMap(({ name }) =>
    ["around", "beside"].map((where): Field => ({ name: `\0${where} ${name}`, kind: "number", isOfNeighbours: true })),
  );
  const widened = left.parts.map((part, k) => ({ ...part, columns: [...part.columns, ...medians[k]] }));
  return { ...left, fields: [...left.fields, ...added], parts: widened };
}

export function withColumns(side: StagedSide, names: readonly string[]): StagedSide {
  const kept = [...side.fields.keys()].filter((k) => names.includes(side.fields[k].name));
  return { ...side, fields: kept.map((k) => side.fields[k]), parts: project(side.parts, kept) };
}

export const storeHeld: Task<{ part: Part; series: Series[] }, void> = {
  name: "storeHeld",
  async run({ part, series }, scratch) {
    for (const [k, origin] of part.columns.entries()) {
      putSeries(scratch, series[k], part.firstRow, (await readColumn(origin, part.rowCount, scratch)) as Float64Array);
    }
  },
};

export const storeNeighbours: Task<{ part: Part; series: Series[] }, ColumnOrigin[]> = {
  name: "storeNeighbours",
  run: ({ part, series }, scratch) =>
    series.flatMap((held) => {
      const window = widen(rowsOf(part), REACH, rowCountOf(held));
      const first = part.firstRow - window.start;
      return mediansOf(readSeries(scratch, held, window.start, window.end)).map((values, k) =>
        storeColumn(
          scratch,
          `${held.name} median ${k}@${part.firstRow}`,
          values.subarray(first, first + part.rowCount),
        ),
      );
    }),
};

/** The median of the four rows around each row, and then that of this and the two beside it. A gap takes its opposite. */
function mediansOf(values: Float64Array): Float64Array[] {
  const [around, beside] = [new Float64Array(values.length), new Float64Array(values.length)];
  const at = (row: number, offset: number) => {
    const value = values[row + offset] ?? Number.NaN;
    return Number.isNaN(value) ? (values[row - offset] ?? Number.NaN) : value;
  };
  for (let row = 0; row < values.length; row++) {
    const [a, b, c, d] = [at(row, -2), at(row, -1), at(row, 1), at(row, 2)];
    around[row] = (a + b + c + d - Math.min(a, b, c, d) - Math.max(a, b, c, d)) / 2;
    beside[row] = Math.max(Math.min(b, c), Math.min(Math.max(b, c), around[row]));
  }
  return [around, beside];
}
