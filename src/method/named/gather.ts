import { Random } from "../../base/random.js";
import type { Frame } from "../../columns/frame.js";
import { frames } from "../../columns/frames.js";
import type { Design, ModelledTable } from "../../columns/table.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import type { NaiveFit } from "../../local-search/naive-fit.js";
import { addTo, type Columns } from "../../math/columns.js";
import { type LinearModel, predict } from "../../math/model.js";
import { take } from "../../math/take.js";
import type { Sequence } from "../../order/sequence.js";
import type { Part } from "../../table/source.js";
import type { Holdings } from "./holdings.js";
import { putColumns, seriesOf, seriesPerResponse, stack } from "./series.js";

/** The rows on which the mixture is fitted: all of a small table, and stretches of a large one. None is skipped. */
export interface Sample extends Sequence {
  /** As in `Holdings.pools`. */
  blocks: Float64Array;
}

/** Picks about `share` of the windows, evenly spread, by row number alone. */
interface Sampling {
  share: number;
  phase: number;
}

/** Long enough to show the order of rows, short enough that a sample has many. */
const WINDOW_ROWS = 256;
const SAMPLE_ROWS = { least: 2 ** 14, most: 2 ** 15, perColumn: 320 };
/** A wide model gets fewer rows, so that they stay within this many values, but never fewer than this many per column. */
const WIDE_SAMPLE = { values: 2 ** 22, rowsPerColumn: 8 };

interface GatherInput {
  design: Design;
  part: Part;
  holdings: Holdings;
  sampling: Sampling;
  /** With blocks: the naive model, and where its fitted values go. */
  rough?: { model: LinearModel; fitted: Series[] };
}

export async function gather(table: ModelledTable, naive: NaiveFit, seed: number, executor: Executor) {
  const { design, parts } = table;
  const width = design.columns.length;
  const sampling = { share: sampleSize(width) / naive.usableRows, phase: new Random(seed).uniform() };
  const holdings: Holdings = {
    responses: seriesPerResponse(table, "observed"),
    pools: seriesOf(table, "pools"),
    doubts: design.prior === null ? undefined : seriesOf(table, "doubts"),
  };
  const rough = design.hasBlocks ? { model: naive.model, fitted: seriesPerResponse(table, "rough") } : undefined;
  const inputs = parts.map((part) => ({ design, part, holdings, sampling, rough }));
  const [sampled, blocks, ...values] = stack(await mapAll(executor, "sampling", gatherPart, inputs));
  const sample: Sample = { rows: sampled, blocks, predictors: values.slice(0, width), responses: values.slice(width) };
  return { holdings, sample, roughlyFitted: rough?.fitted };
}

function sampleSize(width: number): number {
  const wanted = Math.max(SAMPLE_ROWS.least, Math.min(SAMPLE_ROWS.perColumn * width, SAMPLE_ROWS.most));
  return Math.max(Math.min(wanted, WIDE_SAMPLE.values / width), WIDE_SAMPLE.rowsPerColumn * width);
}

export const gatherPart: Task<GatherInput, Columns> = {
  name: "gatherPart",
  async run({ design, part, holdings, sampling, rough }, scratch) {
    const stored: Columns[] = [];
    const sampled: Columns[] = [];
    for await (const frame of frames(design, part, scratch)) {
      const doubts = frame.prior?.map(doubtOf);
      const fitted = rough ? fittedOf(rough.model, frame) : [];
      const masked = frame.responses.map((values) => withoutSkipped(values, frame.usable));
      const pools = poolsOf(frame, doubts);
      stored.push([pools, ...masked, ...fitted, ...(doubts ? [doubts] : [])]);
      const positions = samplePositions(frame, sampling);
      const rows = addTo(new Float64Array(positions), frame.firstRow);
      sampled.push([
        rows,
        ...[pools, ...frame.predictors, ...frame.responses].map((values) => take(values, positions)),
      ]);
    }
    const { pools, responses, doubts } = holdings;
    const series = [pools, ...responses, ...(rough?.fitted ?? []), ...(doubts ? [doubts] : [])];
    const [blocks, ...others] = stack(stored);
    // Most tables are one block, which a byte a row can say.
    const isOnePool = !design.hasBlocks && !blocks.includes(Number.NaN);
    putColumns(scratch, series, part.firstRow, [isOnePool ? new Uint8Array(blocks.length) : blocks, ...others]);
    return stack(sampled);
  },
};

/** A column of true and false, or of 1 and 0, marks the verified rows. It does not say that all others are wrong. */
function doubtOf(prior: number): number {
  return prior === 0 ? Number.NaN : Math.min(1 - prior, MOST_DOUBT);
}

export const MOST_DOUBT = 0.999;

/** NaN in skipped rows. */
export function fittedOf(model: LinearModel, { predictors, rowCount, usable }: Frame): Float64Array[] {
  return predict(model, predictors, rowCount).map((values) => withoutSkipped(values, usable));
}

function withoutSkipped(values: Float64Array, usable: Uint8Array): Float64Array {
  return usable.includes(0) ? values.map((value, row) => (usable[row] ? value : Number.NaN)) : values;
}

function poolsOf({ usable, block }: Frame, doubts?: Float64Array): Float64Array {
  const pools = block ? new Float64Array(block) : new Float64Array(usable.length);
  if (!doubts && !usable.includes(0)) return pools;
  for (let row = 0; row < pools.length; row++) if (!usable[row] || doubts?.[row] === 0) pools[row] = Number.NaN;
  return pools;
}

/** Whether this is one of the evenly spread windows. */
export function isSampled(window: number, { share, phase }: Sampling): boolean {
  return share >= 1 || Math.floor((window + 1) * share + phase) > Math.floor(window * share + phase);
}

function samplePositions({ firstRow, rowCount, usable }: Frame, sampling: Sampling): Int32Array {
  const positions: number[] = [];
  for (let window = Math.floor(firstRow / WINDOW_ROWS); window * WINDOW_ROWS < firstRow + rowCount; window++) {
    if (!isSampled(window, sampling)) continue;
    const start = window * WINDOW_ROWS - firstRow;
    for (let row = Math.max(start, 0); row < Math.min(start + WINDOW_ROWS, rowCount); row++) {
      if (usable[row]) positions.push(row);
    }
  }
  return new Int32Array(positions);
}
