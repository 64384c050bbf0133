// Chooses the rows to learn from: every row is as likely as another, and small blocks come whole.
import { joinKeys } from "../../evidence/columns/keys.js";
import { MAX_SAMPLE_ROWS, type Sample, SMALL_BLOCK } from "../../evidence/weigh/learn.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import type { Series } from "../../exec/series.js";
import { sum } from "../../math/columns.js";
import { positionsWhere, take } from "../../math/take.js";
import { pickRows } from "../../table/pick-rows.js";
import type { Rows } from "../../table/rows.js";
import { partsOf, readColumns, stack } from "../series.js";
import type { SidedTable } from "./table.js";

const STAGE = "sampling";
/** Of a larger block, about this many rows are drawn. */
const ROWS_PER_BLOCK = 2 * SMALL_BLOCK;

export async function drawSample(table: SidedTable, seed: number, executor: Executor): Promise<Sample> {
  const { rowCount, blockSizes } = table;
  const share = Math.min(MAX_SAMPLE_ROWS / rowCount, 1);
  // The size of the block that a row typically lies in.
  const size = blockSizes ? sum(blockSizes.map((it) => it * it)) / sum(blockSizes) : rowCount;
  const ofRows = Math.min(Math.max(ROWS_PER_BLOCK / size || 1, share), 1);
  const series = [table.blocks, ...(table.doubts ? [table.doubts] : [])];
  const inputs = partsOf(table).map((part) => ({ part, series, seed, ofRows, ofBlocks: share / ofRows }));
  const [rows, blocks, doubts] = stack(await mapAll(executor, STAGE, drawFromPart, inputs), series.length + 1);
  return {
    left: await pickRows(table.left, rows, executor),
    right: await pickRows(table.right, rows, executor),
    blocks,
    doubts,
    tableRows: rowCount,
  };
}

export const drawFromPart: Task<
  { part: Rows; series: Series[]; seed: number; ofRows: number; ofBlocks: number },
  Float64Array[]
> = {
  name: "drawFromPart",
  run({ part, series, seed, ofRows, ofBlocks }, scratch) {
    const columns = readColumns(scratch, series, part);
    const lot = (salt: number, number: number) => (joinKeys(joinKeys(seed, salt), number) >>> 0) / 2 ** 32;
    const isDrawn = (row: number) => {
      const block = columns[0][row];
      return lot(1, part.start + row) < ofRows && (block >= 0 ? lot(2, block) : lot(3, part.start + row)) < ofBlocks;
    };
    const drawn = positionsWhere(part.end - part.start, isDrawn);
    return [Float64Array.from(drawn, (row) => part.start + row), ...columns.map((values) => take(values, drawn))];
  },
};
