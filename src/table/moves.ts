import { overlap, type Rows } from "./rows.js";

/** Each row from `start` to `end - 1` takes the record of the row `offset` further on. */
export interface Shift {
  start: number;
  end: number;
  offset: number;
}

/**
 * Which record each row takes, in a size that follows the number of faults and not the number of rows.
 * Records are numbered like the rows that came in with them, and those of a `Pool` follow.
 */
export interface Moves {
  /** Disjoint. */
  shifts: Shift[];
  /** Row `rows[k]` takes the record of row `sources[k]`, whatever `shifts` say. `rows` ascends. */
  rows: Float64Array;
  sources: Float64Array;
}

export const NO_MOVES: Moves = { shifts: [], rows: new Float64Array(), sources: new Float64Array() };

/** A copy of what concerns these rows as takers. */
export function movesWithin({ shifts, rows, sources }: Moves, within: Rows): Moves {
  const [first, last] = [lowerBound(rows, within.start), lowerBound(rows, within.end)];
  return {
    shifts: shifts.filter((shift) => overlap(shift, within)),
    rows: rows.slice(first, last),
    sources: sources.slice(first, last),
  };
}

/** For each row from `start` to `end - 1`, the row whose record it takes. */
export function sourcesOf({ shifts, rows, sources }: Moves, start: number, end: number): Float64Array {
  const result = new Float64Array(end - start);
  for (let row = start; row < end; row++) result[row - start] = row;
  for (const shift of shifts) {
    const last = Math.min(shift.end, end);
    for (let row = Math.max(shift.start, start); row < last; row++) result[row - start] = row + shift.offset;
  }
  for (let k = lowerBound(rows, start); k < rows.length && rows[k] < end; k++) result[rows[k] - start] = sources[k];
  return result;
}

/** The rows from `start` to `end - 1` that take another row's record, in order and at a cost that follows their number. */
export function* movedStretches({ shifts, rows, sources }: Moves, start: number, end: number): Generator<Shift> {
  const within = shifts.filter((shift) => shift.start < end && shift.end > start).sort((a, b) => a.start - b.start);
  let listed = lowerBound(rows, start);
  for (const { offset, ...shift } of [...within, { start: end, end, offset: 0 }]) {
    let next = Math.max(shift.start, start);
    const last = Math.min(shift.end, end);
    for (; listed < rows.length && rows[listed] < last; listed++) {
      const row = rows[listed];
      if (next < row) yield { start: next, end: row, offset };
      if (sources[listed] !== row) yield { start: row, end: row + 1, offset: sources[listed] - row };
      next = Math.max(next, row + 1);
    }
    if (next < last) yield { start: next, end: last, offset };
  }
}

/** The row whose record this one takes. `shifts` must ascend. */
export function sourceOf({ shifts, rows, sources }: Moves, row: number): number {
  const listed = lowerBound(rows, row);
  if (rows[listed] === row) return sources[listed];
  let [low, high] = [0, shifts.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (shifts[middle].end <= row) low = middle + 1;
    else high = middle;
  }
  return low < shifts.length && shifts[low].start <= row ? row + shifts[low].offset : row;
}

/** The first position in `ascending` whose value is at least `value`. */
export function lowerBound(ascending: ArrayLike<number>, value: number): number {
  let [low, high] = [0, ascending.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ascending[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
