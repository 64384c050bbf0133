// Analyses one frame of a window, on this thread and in memory.
import type { Warning } from "../../base/errors.js";
import type { ResolvedOptions, StreamOptions } from "../../base/options.js";
import type { Stageable } from "../../columns/conform.js";
import { prepareTable } from "../../columns/prepare.js";
import { InlineExecutor } from "../../exec/inline-executor.js";
import { MemoryScratch } from "../../exec/scratch.js";
import { readSeries, type Series } from "../../exec/series.js";
import { take } from "../../math/take.js";
import { analyse } from "../../method/analyse/analyse.js";
import type { Findings } from "../../method/findings.js";
import type { AddedColumn } from "../../table/source.js";
import { repairOf } from "../audit-columns.js";
import type { Binding } from "../model/apply.js";

export interface Frame {
  findings: Findings;
  options: ResolvedOptions;
  moving: string[];
  warnings: Warning[];
  /** For each row, the position in the frame of the record that it takes. */
  takes: Int32Array;
  /** The audit columns, and their values. Source rows are numbered through the stream. */
  columns: readonly AddedColumn[];
  values: Float64Array[];
  /** Where a series of `findings.rows` is among those. */
  placeOf(series: Series): number;
}

/** `rows` numbers the table's rows through the stream. */
export async function analyseFrame(
  table: Stageable,
  rows: Float64Array,
  bound: Binding<StreamOptions>,
  maxMoves: number | null,
): Promise<Frame> {
  const executor = new InlineExecutor(new MemoryScratch(), { signal: bound.options.signal });
  const { table: input, options, moving, warnings } = await prepareTable(table, bound.options, executor, bound.design);
  const findings = await analyse(input, { ...options, maxMoves, saved: bound.saved }, executor);
  const columns = repairOf(findings, moving, options.prefix, executor.scratch).append;
  const values = columns.map((column) => readSeries(executor.scratch, column.values, 0, rows.length));
  const placeOf = (series: Series) => columns.findIndex((column) => column.values === series);
  const source = placeOf(findings.rows.sourceRow);
  const located = ({ code, message }: Warning) => ({
    code,
    message: code === "POSSIBLE_SHIFT" ? `${message} Its rows count from about row ${rows[0]} of the stream.` : message,
  });
  const takes = new Int32Array(values[source]);
  values[source] = take(rows, takes);
  return {
    findings,
    options,
    moving,
    warnings: [...bound.warnings, ...warnings, ...findings.warnings.map(located)],
    takes,
    columns,
    values,
    placeOf,
  };
}
