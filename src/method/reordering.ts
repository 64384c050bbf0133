// What was done about faults of order before the model was fitted. Later steps work on the table as re-ordered.

import type { Warning } from "../base/errors.js";
import type { LikelyRun } from "../order/run.js";
import type { Moves } from "../table/moves.js";
import { NO_MOVES } from "../table/moves.js";
import type { Rows } from "../table/rows.js";
import type { Cause, Run } from "./findings.js";

export interface Reordering {
  /** From the input to the re-ordered table. */
  moves: Moves;
  changedRows: number;
  /** One for each row that got its record. */
  swaps: number;
  /** The runs with their uncertain ends, repaired or not. */
  likelyRuns: LikelyRun[];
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
  likelyRuns: [],
  frozen: [],
  runs: [],
  causes: [],
  warnings: [],
};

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
