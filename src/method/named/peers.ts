import type { ModelledTable } from "../../columns/table.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { getNumbers } from "../../exec/scratch.js";
import type { Series } from "../../exec/series.js";
import type { Columns } from "../../math/columns.js";
import { type Rows, rowsOf } from "../../table/rows.js";
import { putColumns, readColumns, seriesPerResponse } from "./series.js";

interface PeersInput {
  part: Rows;
  pools: Series;
  fitted: Series[];
}

/** For the blocks that a part has: their numbers, their sizes, and then their totals of each fitted value. */
export const totalBlocks: Task<PeersInput, number[][]> = {
  name: "totalBlocks",
  run({ part, pools, fitted }, scratch) {
    const [blocks, ...columns] = readColumns(scratch, [pools, ...fitted], part);
    const places = new Map<number, number>();
    const [sizes, ...totals] = [pools, ...fitted].map((): number[] => []);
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

export const averagePeers: Task<PeersInput & { peers: Series[]; means: number[] }, void> = {
  name: "averagePeers",
  run({ part, pools, fitted, peers, means }, scratch) {
    const [blocks, ...columns] = readColumns(scratch, [pools, ...fitted], part);
    const sizes = getNumbers(scratch, totalsKey(0));
    const levels = columns.map((values, k) => {
      const totals = getNumbers(scratch, totalsKey(k + 1));
      return values.map((value, row) => {
        const block = blocks[row];
        return block >= 0 && sizes[block] > 1 ? (totals[block] - value) / (sizes[block] - 1) : means[k];
      });
    });
    putColumns(scratch, peers, part.start, levels);
  },
};

const totalsKey = (column: number) => `block totals ${column}`;

/**
 * A wrong row holds the record of another row of its block, so the mean fitted value of those others says what to
 * expect of it. A row with no others gets the table's mean.
 */
export async function findPeers(table: ModelledTable, pools: Series, fitted: Series[], executor: Executor) {
  const inputs = table.parts.map((part) => ({ part: rowsOf(part), pools, fitted }));
  const totals: Columns = [pools, ...fitted].map(() => new Float64Array(table.blockCount));
  for await (const [blocks, ...columns] of executor.map("sampling", totalBlocks, inputs)) {
    for (const [k, values] of columns.entries()) {
      for (let place = 0; place < blocks.length; place++) totals[k][blocks[place]] += values[place];
    }
  }
  for (const [k, values] of totals.entries()) executor.scratch.put(totalsKey(k), values);
  const [count, ...sums] = totals.map((values) => values.reduce((total, value) => total + value));
  const means = sums.map((total) => total / count || 0);
  const peers = seriesPerResponse(table, "peers");
  await mapAll(
    executor,
    "sampling",
    averagePeers,
    inputs.map((input) => ({ ...input, peers, means })),
  );
  return { peers, sizes: totals[0] };
}
