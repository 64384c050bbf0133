// Sums of columns that are each held within bounds, as in a piecewise linear fit.
import { BYTES, claimMemory, heightOf, kernels } from "./kernels.js";

/** slope · (the value, or `fill` for NaN, but at least `from` and at most `to`). */
export interface ClampedTerm {
  values: Float64Array;
  slope: number;
  fill: number;
  from: number;
  to: number;
}

/** The sums and one column of this many rows stay in the first-level cache. */
const STRETCH_ROWS = 1024;

/** In place and in order, to as many rows as `sums` has. */
export function addClampedTerms(sums: Float64Array, terms: readonly ClampedTerm[]): void {
  if (terms.length === 0) return;
  const column = heightOf(Math.min(sums.length, STRETCH_ROWS));
  const memory = claimMemory((2 * column) / BYTES);
  for (let start = 0; start < sums.length; start += STRETCH_ROWS) {
    const end = Math.min(start + STRETCH_ROWS, sums.length);
    memory.set(sums.subarray(start, end));
    let loaded: Float64Array | undefined;
    for (const { values, slope, fill, from, to } of terms) {
      if (values !== loaded) memory.set(values.subarray(start, end), column / BYTES);
      loaded = values;
      kernels.addClamped(0, column, heightOf(end - start), slope, fill, from, to);
    }
    sums.set(memory.subarray(0, end - start), start);
  }
}
