// What is known of a table's rows before any evidence: which may trade records, and how far each link was trusted.

import { readBlocks } from "../columns/blocks.js";
import { asNumbers } from "../columns/values.js";
import type { Executor, Task } from "../exec/executor.js";
import { mapAll } from "../exec/executor.js";
import type { Series } from "../exec/series.js";
import { putSeries, readSeries } from "../exec/series.js";
import { readPart } from "../table/read-part.js";
import type { Rows } from "../table/rows.js";
import type { Part } from "../table/source.js";
import type { Reordering } from "./reordering.js";
import { NO_REORDERING } from "./reordering.js";
import { partsOf, readColumns, seriesOf } from "./series.js";

/** All that the steps after scoring need of a table. Small, plain data. */
export interface Layout {
  rowCount: number;
  /** The first row of each part, then the row count. */
  borders: readonly number[];
  /** The block within which a row may trade its record. NaN where it may not: it is pinned, or known to be skipped. */
  blocks: Series;
  /** How many rows of each block may trade. Absent without blocks. */
  blockSizes?: Float64Array;
  /** The prior probability of being wrong: 0 pins the row, NaN is no opinion. Absent without a prior. */
  doubts?: Series;
  reordering: Reordering;
}

export interface TableShape extends Pick<Layout, "rowCount" | "borders"> {
  /** Whether `numberBlocks` has numbered the rows of these parts, and how many blocks it found. */
  hasBlocks: boolean;
  blockCount: number;
  /** The same parts, with the prior as their one column. */
  prior?: Part[];
  /** NaN in the rows that will be skipped, where those are known already. */
  usable?: Series;
}

/** A column of true and false, or of 1 and 0, marks the verified rows. It does not say that all others are wrong. */
export const MOST_DOUBT = 0.999;
export const LAYOUT_STAGE = "sampling";

export async function layOut(shape: TableShape, executor: Executor): Promise<Layout> {
  const { rowCount, borders, hasBlocks, prior, usable } = shape;
  const [blocks, doubts] = [seriesOf(shape, "blocks"), prior && seriesOf(shape, "doubts")];
  const inputs = partsOf(shape).map((part, k) => ({ part, hasBlocks, prior: prior?.[k], usable, blocks, doubts }));
  await mapAll(executor, LAYOUT_STAGE, layOutPart, inputs);
  const blockSizes = hasBlocks ? (await totalsByBlock(blocks, shape.blockCount, [], executor))[0] : undefined;
  return { rowCount, borders, blocks, blockSizes, doubts, reordering: NO_REORDERING };
}

type LayOutInput = Pick<TableShape, "hasBlocks" | "usable"> &
  Pick<Layout, "blocks" | "doubts"> & { part: Rows; prior?: Part };

export const layOutPart: Task<LayOutInput, void> = {
  name: "layOutPart",
  async run({ part: { start, end }, hasBlocks, prior, usable, ...outputs }, scratch) {
    const priors = prior && asNumbers((await readPart(prior, scratch))[0]);
    const doubts = priors?.map((right) => (right === 0 ? Number.NaN : Math.min(1 - right, MOST_DOUBT)));
    if (outputs.doubts && doubts) putSeries(scratch, outputs.doubts, start, doubts);
    const values = usable && readSeries(scratch, usable, start, end);
    // Most tables are one block, which a byte a row can say.
    if (!hasBlocks && !doubts && !values?.includes(Number.NaN))
      return putSeries(scratch, outputs.blocks, start, new Uint8Array(end - start));
    const blocks = hasBlocks ? new Float64Array(readBlocks(scratch, start)) : new Float64Array(end - start);
    for (let at = 0; at < blocks.length; at++)
      if (doubts?.[at] === 0 || Number.isNaN(values?.[at])) blocks[at] = Number.NaN;
    putSeries(scratch, outputs.blocks, start, blocks);
  },
};

/** For each block, its size and then its total of each series. */
export async function totalsByBlock(blocks: Series, blockCount: number, series: Series[], executor: Executor) {
  const inputs = partsOf(blocks).map((part) => ({ part, series: [blocks, ...series] }));
  const totals = [blocks, ...series].map(() => new Float64Array(blockCount));
  for await (const [numbers, ...columns] of executor.map(LAYOUT_STAGE, totalBlocks, inputs)) {
    for (const [k, values] of columns.entries()) {
      for (let place = 0; place < numbers.length; place++) totals[k][numbers[place]] += values[place];
    }
  }
  return totals;
}

/** For the blocks that a part has: their numbers, their sizes, and then their totals. */
export const totalBlocks: Task<{ part: Rows; series: Series[] }, number[][]> = {
  name: "totalBlocks",
  run({ part, series }, scratch) {
    const [blocks, ...columns] = readColumns(scratch, series, part);
    const places = new Map<number, number>();
    const [sizes, ...totals] = series.map((): number[] => []);
    for (let row = 0; row < blocks.length; row++) {
      if (Number.isNaN(blocks[row])) continue;
      const place = places.get(blocks[row]) ?? places.size;
      places.set(blocks[row], place);
      sizes[place] = (sizes[place] ?? 0) + 1;
      for (let k = 0; k < totals.length; k++) totals[k][place] = (totals[k][place] ?? 0) + columns[k][row];
    }
    return [[...places.keys()], sizes, ...totals];
  },
};
