// What was done about faults of order before rows were matched one by one. Later steps work on the table as re-ordered.

import type { Warning } from "../base/errors.js";
import type { Series } from "../exec/series.js";
import { positionsWhere, take } from "../math/take.js";
import type { Moves } from "../table/moves.js";
import { NO_MOVES, sourceOf } from "../table/moves.js";
import type { Rows } from "../table/rows.js";
import type { Cause, Run } from "./findings.js";

export interface Reordering {
  /** From the input to the re-ordered table. */
  moves: Moves;
  changedRows: number;
  /** One for each row that got its record. */
  swaps: number;
  /**
   * `wrong` is the probability that a fault of order, repaired or not, made a row wrong. `sure` is the probability that
   * a moved row got its own record, and 0 if it got a leftover. Both are null where nothing was found.
   */
  beliefs?: Record<"wrong" | "sure", Series>;
  /** Stretches that stay as they are, and that scattered re-matches must not nibble at either. */
  frozen: Rows[];
  runs: Run[];
  causes: Cause[];
  warnings: Warning[];
}

export const NO_REORDERING: Reordering = {
  moves: NO_MOVES,
  changedRows: 0,
  swaps: 0,
  frozen: [],
  runs: [],
  causes: [],
  warnings: [],
};

/** What `overlay` added to `earlier`, with each record named by the row that `earlier` had put it in. */
export function movesSince(earlier: Moves, later: Moves): Moves {
  if (earlier === NO_MOVES) return later;
  const changed = positionsWhere(later.rows.length, (k) => later.sources[k] !== sourceOf(earlier, later.rows[k]));
  const rows = take(later.rows, changed);
  const holders = new Map(Array.from(rows, (row) => [sourceOf(earlier, row), row]));
  return { shifts: [], rows, sources: take(later.sources, changed).map((source) => holders.get(source) ?? source) };
}

/** `moves`, except that each of `rows`, which ascend, takes the record of its entry in `sources`. */
export function overlay(moves: Moves, rows: ArrayLike<number>, sources: ArrayLike<number>): Moves {
  const merged = [0, 1].map(() => new Float64Array(moves.rows.length + rows.length));
  let count = 0;
  for (let under = 0, over = 0; under < moves.rows.length || over < rows.length; count++) {
    const isOver = under === moves.rows.length || rows[over] <= moves.rows[under];
    merged[0][count] = isOver ? rows[over] : moves.rows[under];
    merged[1][count] = isOver ? sources[over++] : moves.sources[under];
    if (moves.rows[under] === merged[0][count]) under++;
  }
  return { shifts: moves.shifts, rows: merged[0].slice(0, count), sources: merged[1].slice(0, count) };
}
