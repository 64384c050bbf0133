// A table made ready for a named model: its responses stored apart, so that most passes need no predictors.

import type { Frame } from "../../columns/frame.js";
import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import type { Records } from "../../evidence/mixture/mixture.js";
import type { Executor, Task } from "../../exec/executor.js";
import { mapAll } from "../../exec/executor.js";
import type { Scratch } from "../../exec/scratch.js";
import { getNumbers } from "../../exec/scratch.js";
import type { Series } from "../../exec/series.js";
import { readSeries } from "../../exec/series.js";
import type { NaiveFit } from "../../local-search/naive-fit.js";
import { fitNaively } from "../../local-search/naive-fit.js";
import type { Columns } from "../../math/columns.js";
import { addTo, sum } from "../../math/columns.js";
import type { LinearModel } from "../../math/model.js";
import { predict } from "../../math/model.js";
import { take } from "../../math/take.js";
import type { Rows } from "../../table/rows.js";
import type { Part } from "../../table/source.js";
import type { Brief } from "../findings.js";
import type { Layout } from "../layout.js";
import { LAYOUT_STAGE, layOut, totalsByBlock } from "../layout.js";
import { partsOf, putColumns, readColumns, seriesPerResponse, stack, valuesAt } from "../series.js";
import type { Sampling } from "./sample.js";
import { samplePositions, samplingFor } from "./sample.js";

/** What the rows hold, as in `Records`. */
export interface RecordSeries extends Pick<Layout, "doubts"> {
  /** NaN in skipped rows. */
  responses: Series[];
  blockMeans?: Series[];
}

export interface NamedTable extends ModelledTable, Omit<Layout, "borders">, RecordSeries {
  /** The responses before any re-ordering. */
  observed: Series[];
  /** Rows that have a coefficient to themselves. It would absorb any record, so they give no evidence. */
  lone: number[];
  baseline?: Baseline;
}

/** A wrong row holds another record of its block, so the others' mean fitted value says what to expect of it. */
export interface Baseline {
  model: LinearModel;
  /** For a row with no others. */
  means: number[];
}

export interface TrainingTable extends NamedTable {
  intercept: boolean;
  naive: NaiveFit;
  /** Mostly stretches of neighbours, in ascending order. None is skipped. */
  sample: { rows: Float64Array; predictors: Columns; responses: Columns };
}

export async function trainingTable(
  table: ModelledTable,
  { intercept, seed }: Pick<Brief, "intercept" | "seed">,
  executor: Executor,
): Promise<TrainingTable> {
  const naive = await fitNaively(table, intercept, executor);
  const sampling = samplingFor(table.design.columns.length, naive.usableRows, seed);
  const named = await gather(table, table.design.hasBlocks ? { model: naive.model } : undefined, sampling, executor);
  return { ...named, intercept, naive };
}

/** For a model that was fitted to other rows. `table.design` must encode the columns as the model's does. */
export function tableFor(
  { baseline }: { baseline?: Baseline },
  table: ModelledTable,
  executor: Executor,
): Promise<NamedTable> {
  return gather(table, baseline, { share: 0, phase: 0 }, executor);
}

async function gather(
  table: ModelledTable,
  baseline: { model: LinearModel; means?: number[] } | undefined,
  sampling: Sampling,
  executor: Executor,
) {
  const { design, parts } = table;
  const [responses, fitted] = [seriesPerResponse(table, "observed"), seriesPerResponse(table, "baseline")];
  const inputs = parts.map((part) => ({
    design,
    part,
    sampling,
    model: baseline?.model,
    outputs: [...responses, ...(baseline ? fitted : [])],
  }));
  const width = design.columns.length;
  const gathered = await mapAll(executor, LAYOUT_STAGE, gatherPart, inputs);
  const [rows, ...values] = stack(
    gathered.map(({ sampled }) => sampled),
    1 + width + responses.length,
  );
  const sample = { rows, predictors: values.slice(0, width), responses: values.slice(width) };
  const { hasBlocks, prior } = design;
  const priorParts = prior === null ? undefined : parts.map((part) => ({ ...part, columns: [part.columns[prior]] }));
  const layout = await layOut({ ...table, hasBlocks, prior: priorParts, usable: responses[0] }, executor);
  const named = {
    ...layout,
    ...table,
    responses,
    observed: responses,
    sample,
    lone: gathered.flatMap(({ lone }) => lone),
  };
  if (!baseline) return named;

  const totals = await totalsByBlock(layout.blocks, table.blockCount, fitted, executor);
  const means = baseline.means ?? totals.slice(1).map((values) => sum(values) / sum(totals[0]) || 0);
  const blockMeans = seriesPerResponse(table, "block means");
  for (const [k, values] of totals.entries()) executor.scratch.put(`${fitted[0].name} totals ${k}`, values);
  const averages = partsOf(table).map((part) => ({ part, blocks: layout.blocks, fitted, means, blockMeans }));
  await mapAll(executor, LAYOUT_STAGE, averageBlocks, averages);
  return { ...named, blockMeans, baseline: { model: baseline.model, means } };
}

/** Stores the responses, and the fitted values if there is a model. Returns the sampled rows' numbers, predictors and responses. */
export const gatherPart: Task<
  { design: Design; part: Part; sampling: Sampling; model?: LinearModel; outputs: Series[] },
  { sampled: Columns; lone: number[] }
> = {
  name: "gatherPart",
  async run({ design, part, sampling, model, outputs }, scratch) {
    const [stored, sampled]: Columns[][] = [[], []];
    const lone: number[] = [];
    for await (const frame of frames(design, part, scratch)) {
      const responses = frame.responses.map((values) => withoutSkipped(values, frame.usable));
      stored.push([...responses, ...(model ? fittedOf(model, frame) : [])]);
      lone.push(...frame.lone.map((row) => frame.firstRow + row));
      const positions = samplePositions(frame, sampling);
      const values = [...frame.predictors, ...frame.responses].map((column) => take(column, positions));
      sampled.push([addTo(new Float64Array(positions), frame.firstRow), ...values]);
    }
    putColumns(scratch, outputs, part.firstRow, stack(stored));
    return { sampled: stack(sampled), lone };
  },
};

export const averageBlocks: Task<
  { part: Rows; blocks: Series; fitted: Series[]; means: number[]; blockMeans: Series[] },
  void
> = {
  name: "averageBlocks",
  run({ part, fitted, means, ...series }, scratch) {
    const [blocks, ...columns] = readColumns(scratch, [series.blocks, ...fitted], part);
    const [sizes, ...totals] = [blocks, ...columns].map((_, k) => getNumbers(scratch, `${fitted[0].name} totals ${k}`));
    const ofOthers = columns.map((values, k) =>
      values.map((value, row) => {
        const block = blocks[row];
        return block >= 0 && sizes[block] > 1 ? (totals[k][block] - value) / (sizes[block] - 1) : means[k];
      }),
    );
    putColumns(scratch, series.blockMeans, part.start, ofOthers);
  },
};

/** NaN in skipped rows. */
export function fittedOf(model: LinearModel, { predictors, rowCount, usable }: Frame): Float64Array[] {
  return predict(model, predictors, rowCount).map((values) => withoutSkipped(values, usable));
}

function withoutSkipped(values: Float64Array, usable: Uint8Array): Float64Array {
  return usable.includes(0) ? values.map((value, row) => (usable[row] ? value : Number.NaN)) : values;
}

/** Without the rest of the table, which a task must not be sent. */
export function recordSeriesOf({ responses, blockMeans, doubts }: RecordSeries): RecordSeries {
  return { responses, blockMeans, doubts };
}

export function readRecords({ responses, blockMeans, doubts }: RecordSeries, rows: Rows, scratch: Scratch): Records {
  return {
    responses: readColumns(scratch, responses, rows),
    blockMeans: blockMeans && readColumns(scratch, blockMeans, rows),
    doubts: doubts && readSeries(scratch, doubts, rows.start, rows.end),
  };
}

/** The records of some rows, and their values of `others`. */
export async function recordsAt(
  table: RecordSeries,
  rows: Float64Array,
  others: Series[],
  executor: Executor,
  stage: string,
) {
  const { responses, blockMeans, doubts } = table;
  const values = await valuesAt(
    [...others, ...responses, ...(blockMeans ?? []), ...(doubts ? [doubts] : [])],
    rows,
    executor,
    stage,
  );
  const next = (series: Series[]) => values.splice(0, series.length);
  return {
    others: next(others),
    responses: next(responses),
    blockMeans: blockMeans && next(blockMeans),
    doubts: values.at(0),
  };
}
