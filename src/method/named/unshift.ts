import type { Warning } from "../../base/errors.js";
import type { ModelledTable } from "../../columns/table.js";
import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { heldBackInRuns } from "../../order/describe.js";
import { type LikelyRun, reachOf, wrongByRuns } from "../../order/run.js";
import { MAX_OFFSET } from "../../order/sequence.js";
import { type Moves, NO_MOVES, type Shift } from "../../table/moves.js";
import { overlap, type Rows, rowsOf, totalLength, widen } from "../../table/rows.js";
import { RUNS_STAGE } from "./find-runs.js";
import { MOST_DOUBT } from "./gather.js";
import type { Holdings } from "./holdings.js";
import { type MovedPart, moveParts, overlay, readMoved } from "./moved.js";
import { putColumns, rowCountOf, seriesOf } from "./series.js";

/** The table with its runs shifted back, on which scattered mismatches are then sought. */
export interface Unshifted {
  holdings: Holdings;
  moves: Moves;
  changedRows: number;
  /** One for each row that got its record. */
  swaps: number;
  warnings: Warning[];
}

/** A row that lost its record and got none, or a record that lost its row and got none. */
interface Loose {
  row: number;
  block: number;
  /** Whether it lies at a run's end. If not, a skipped or pinned row or a block's border left it over. */
  atEnd: boolean;
}

interface LooseEnds {
  /** The rows of the shifts that cannot be given their record. */
  barred: number[];
  rows: Loose[];
  records: Loose[];
}

export async function unshift(
  table: ModelledTable,
  { holdings, runs, shifts }: { holdings: Holdings; runs: LikelyRun[]; shifts: Shift[] },
  executor: Executor,
): Promise<Unshifted> {
  if (runs.length === 0) return { holdings, moves: NO_MOVES, changedRows: 0, swaps: 0, warnings: [] };
  const parts = table.parts.map(rowsOf).filter((part) => runs.some((run) => overlap(reachOf(run), part)));
  const inputs = parts.map((part) => {
    const near = shifts.filter((shift) => overlap(shift, widen(part, MAX_OFFSET, table.rowCount)));
    return { part, shifts: near, pools: holdings.pools };
  });
  const ends = await mapAll(executor, RUNS_STAGE, findLooseEnds, inputs);
  const barred = ends.flatMap((found) => found.barred);
  // Each block has as many of one as of the other. This order pairs those on either side of the same obstacle.
  const inOrder = (a: Loose, b: Loose) => a.block - b.block || Number(a.atEnd) - Number(b.atEnd) || a.row - b.row;
  const rows = ends.flatMap((found) => found.rows).sort(inOrder);
  const records = ends.flatMap((found) => found.records).sort(inOrder);
  const pairs = rows.map(({ row }, k) => ({ row, source: records[k].row })).sort((a, b) => a.row - b.row);
  const staying = overlay({ ...NO_MOVES, shifts }, barred, barred);
  const moves = overlay(
    staying,
    pairs.map(({ row }) => row),
    pairs.map(({ source }) => source),
  );

  const after = {
    ...holdings,
    responses: holdings.responses.map((elsewhere, k) => ({ ...seriesOf(table, `unshifted ${k}`), elsewhere })),
    doubts: { ...seriesOf(table, "run doubts"), elsewhere: holdings.doubts ?? null },
  };
  const rewrites = (await moveParts(parts, holdings.responses, moves, executor, RUNS_STAGE)).map((part) => {
    return { part, runs: runs.filter((run) => overlap(reachOf(run), part)), priorDoubts: holdings.doubts, after };
  });
  await mapAll(executor, RUNS_STAGE, storeUnshifted, rewrites);
  const swaps = totalLength(shifts) - barred.length;
  const warnings = barred.length > 0 ? [heldBackInRuns(barred.length)] : [];
  return { holdings: after, moves, swaps, changedRows: swaps + rows.length, warnings };
}

export const findLooseEnds: Task<{ part: Rows; shifts: Shift[]; pools: Series }, LooseEnds> = {
  name: "findLooseEnds",
  run({ part, shifts, pools }, scratch) {
    const { start, end } = widen(part, MAX_OFFSET, rowCountOf(pools));
    const blocks = readSeries(scratch, pools, start, end);
    const [wants, wanted, receives, gives] = [0, 1, 2, 3].map(() => new Uint8Array(end - start));
    for (const shift of shifts) {
      const last = Math.min(shift.end, end, end - shift.offset) - start;
      for (let row = Math.max(shift.start - start, -shift.offset, 0); row < last; row++) {
        const holder = row + shift.offset;
        wants[row] = wanted[holder] = 1;
        if (blocks[row] === blocks[holder]) receives[row] = gives[holder] = 1;
      }
    }
    const ends: LooseEnds = { barred: [], rows: [], records: [] };
    for (let row = part.start; row < part.end; row++) {
      const at = row - start;
      if (wants[at] > receives[at]) ends.barred.push(row);
      if (gives[at] > receives[at]) ends.rows.push({ row, block: blocks[at], atEnd: !wants[at] });
      if (receives[at] > gives[at]) ends.records.push({ row, block: blocks[at], atEnd: !wanted[at] });
    }
    return ends;
  },
};

interface StoreInput {
  part: MovedPart;
  runs: LikelyRun[];
  priorDoubts?: Series;
  after: Holdings & { doubts: Series };
}

/** Below this, a run says too little of a row to overrule the search for scattered mismatches. */
const SURELY_IN_RUN = 0.99;

export const storeUnshifted: Task<StoreInput, void> = {
  name: "storeUnshifted",
  run({ part, runs, priorDoubts, after }, scratch) {
    const { start, end } = part;
    const moved = readMoved(part, scratch);
    const priors = priorDoubts && readSeries(scratch, priorDoubts, start, end);
    const leftovers = new Set(part.arrivals.rows);
    const doubts = wrongByRuns(runs, part).map((wrong, at) => {
      const prior = priors ? priors[at] : Number.NaN;
      if (moved.sources[at] !== start + at) return leftovers.has(start + at) ? MOST_DOUBT : Number.NaN;
      return wrong > SURELY_IN_RUN && prior !== 0 ? MOST_DOUBT : prior;
    });
    putColumns(scratch, after.responses, start, moved.responses);
    putSeries(scratch, after.doubts, start, doubts);
  },
};
