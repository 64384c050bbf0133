// The plan that every writer follows. Rows pull records: `Moves` say which record each row takes, and a writer meets
// the records in their stored order, so it needs the moves turned round. Any number of rows may pull one record.
import { ascendingOrder } from "../math/sort.js";
import { take, takeIndices } from "../math/take.js";
import { lowerBound, type Moves, movedStretches, type Shift } from "./moves.js";

/** Moves from the records' side: record `rows[k]` goes to row `sources[k]`. `rows` may repeat, and shifts overlap. */
export type Plan = Moves;

/** Row `takers[k]` pulls record `records[k]` of some stretch, counted from its start. `records` never descends. */
export interface Pulls {
  records: Int32Array;
  takers: Float64Array;
}

/** Shorter stretches are listed row by row, because every part of the table looks at every shift. */
const MIN_SHIFT_ROWS = 64;

export const planOf = (moves: Moves): Plan => invert(movedStretches(moves, 0, Number.POSITIVE_INFINITY));

/** Exchanges rows and sources. The inverse of a permutation is the `Moves` that undo it. */
export function invert(stretches: Iterable<Shift>): Plan {
  const shifts: Shift[] = [];
  const [rows, sources]: number[][] = [[], []];
  for (const { start, end, offset } of stretches) {
    if (end - start >= MIN_SHIFT_ROWS) shifts.push({ start: start + offset, end: end + offset, offset: -offset });
    else {
      for (let row = start; row < end; row++) {
        rows.push(row + offset);
        sources.push(row);
      }
    }
  }
  const keys = new Float64Array(rows);
  const order = ascendingOrder(keys);
  return { shifts, rows: take(keys, order), sources: take(new Float64Array(sources), order) };
}

/** Who pulls the records from `start` to `end - 1`. */
export function pullsFrom({ shifts, rows, sources }: Plan, start: number, end: number): Pulls {
  const [first, last] = [lowerBound(rows, start), lowerBound(rows, end)];
  const cut = shifts.map((shift) => ({ ...shift, start: Math.max(shift.start, start), end: Math.min(shift.end, end) }));
  const count = cut.reduce((sum, shift) => sum + Math.max(shift.end - shift.start, 0), last - first);
  const [records, takers] = [new Int32Array(count), new Float64Array(count)];
  takers.set(sources.subarray(first, last));
  let filled = 0;
  for (let k = first; k < last; k++) records[filled++] = rows[k] - start;
  if (filled === count) return { records, takers };
  for (const shift of cut) {
    for (let record = shift.start; record < shift.end; record++) {
      records[filled] = record - start;
      takers[filled++] = record + shift.offset;
    }
  }
  const order = ascendingOrder(new Float64Array(records));
  return { records: takeIndices(records, order), takers: take(takers, order) };
}

/** One past the last record that any row pulls. */
export function endOf({ shifts, rows }: Plan): number {
  return shifts.reduce((last, { end }) => Math.max(last, end), (rows.at(-1) ?? -1) + 1);
}

/** The table's own records that no row holds after the moves, in order. */
export function unpulled(moves: Moves): Float64Array {
  const plan = planOf(moves);
  const records: number[] = [];
  for (const { start, end } of movedStretches(moves, 0, Number.POSITIVE_INFINITY)) {
    let next = start;
    for (const pulled of [...pullsFrom(plan, start, end).records, end - start]) {
      while (next < start + pulled) records.push(next++);
      next = start + pulled + 1;
    }
  }
  return new Float64Array(records);
}
