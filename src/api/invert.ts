import { UnshuffleError } from "../base/errors.js";
import type { Moves, Shift } from "../table/moves.js";

/** Shorter runs are listed row by row, because every part of the table looks at every shift. */
const MIN_SHIFT_ROWS = 64;

/** The moves that send each record back, given every row's source row in order. Memory follows the number of faults. */
export async function invertMoves(sourceRows: AsyncIterable<Float64Array>): Promise<Moves> {
  const runs: Shift[] = [];
  let row = 0;
  for await (const sources of sourceRows) {
    for (const source of sources) {
      const last = runs.at(-1);
      if (last?.end === source && last.offset === row - source) last.end++;
      else runs.push({ start: source, end: source + 1, offset: row - source });
      row++;
    }
  }
  runs.sort((a, b) => a.start - b.start);
  if (!runs.every(({ start }, k) => start === (k === 0 ? 0 : runs[k - 1].end))) {
    throw new UnshuffleError(
      "UNDO_MISMATCH",
      "The source rows do not name each row once, so the table is not as the repair wrote it. Give the table that it wrote.",
    );
  }
  return movesOf(runs.filter(({ offset }) => offset !== 0));
}

function movesOf(runs: readonly Shift[]): Moves {
  const shifts: Shift[] = [];
  const [rows, sources]: number[][] = [[], []];
  for (const run of runs) {
    if (run.end - run.start >= MIN_SHIFT_ROWS) shifts.push(run);
    else {
      for (let row = run.start; row < run.end; row++) {
        rows.push(row);
        sources.push(row + run.offset);
      }
    }
  }
  return { shifts, rows: Float64Array.from(rows), sources: Float64Array.from(sources) };
}
