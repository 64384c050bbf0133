import { type Executor, mapAll, type Task } from "../../exec/executor.js";
import { putSeries, readSeries, type Series } from "../../exec/series.js";
import { heldBackInRuns } from "../../order/describe.js";
import { type LikelyRun, reachOf, wrongByRuns } from "../../order/run.js";
import { MAX_OFFSET } from "../../order/sequence.js";
import { NO_MOVES, type Shift } from "../../table/moves.js";
import { overlap, type Rows, rowsOf, totalLength, widen } from "../../table/rows.js";
import type { Policy } from "../decide.js";
import { MOST_DOUBT } from "../layout.js";
import { NO_REORDERING, overlay } from "../reordering.js";
import { putColumns, rowCountOf, seriesOf } from "../series.js";
import { findRuns, RUNS_STAGE } from "./find-runs.js";
import type { NamedModel } from "./fit.js";
import { type MovedPart, moveParts, readMoved } from "./moved.js";
import { planRuns } from "./plan-runs.js";
import type { TrainingTable } from "./table.js";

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

/** The table with its runs shifted back, on which scattered mismatches are then sought. Without runs, it keeps its `responses`. */
export async function undoRuns(
  table: TrainingTable,
  { mixture }: NamedModel,
  policy: Policy,
  executor: Executor,
): Promise<TrainingTable> {
  // With blocks, only the mixture's coefficients suit offsets.
  const order = await findRuns(
    table,
    table.baseline && table.pilot ? { ...table.pilot, model: mixture.model } : mixture,
    executor,
  );
  const { runs } = order;
  const { shifts, ...plan } = planRuns(order, policy, table.rowCount);
  const planned = { ...NO_REORDERING, ...plan, likelyRuns: runs };
  if (runs.length === 0) return { ...table, reordering: planned };
  const parts = table.parts.map(rowsOf).filter((part) => runs.some((run) => overlap(reachOf(run), part)));
  const inputs = parts.map((part) => {
    const near = shifts.filter((shift) => overlap(shift, widen(part, MAX_OFFSET, table.rowCount)));
    return { part, shifts: near, pools: table.blocks };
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
    responses: table.responses.map((elsewhere) => ({ ...seriesOf(table, "unshifted"), elsewhere })),
    doubts: { ...seriesOf(table, "run doubts"), elsewhere: table.doubts ?? null },
  };
  const rewrites = (await moveParts(parts, table.responses, moves, executor, RUNS_STAGE)).map((part) => {
    return { part, runs: runs.filter((run) => overlap(reachOf(run), part)), priorDoubts: table.doubts, after };
  });
  await mapAll(executor, RUNS_STAGE, storeUnshifted, rewrites);
  const swaps = totalLength(shifts) - barred.length;
  const warnings = [...plan.warnings, ...(barred.length > 0 ? [heldBackInRuns(barred.length)] : [])];
  const reordering = { ...planned, moves, swaps, changedRows: swaps + rows.length, warnings };
  return { ...table, ...after, pilot: undefined, reordering };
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
  after: { responses: Series[]; doubts: Series };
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
