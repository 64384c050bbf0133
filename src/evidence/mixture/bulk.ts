// Where a column's ordinary values lie, so that wild ones can be held back.
import { type Columns, spreadPositions } from "../../math/columns.js";
import { take } from "../../math/take.js";

const ROWS_CONSULTED = 256;

/** Estimated from evenly spread rows. */
export function quantilesOf(values: Float64Array, shares: readonly number[], rows = ROWS_CONSULTED): number[] {
  const sorted = take(values, spreadPositions(values.length, rows)).sort();
  return shares.map((share) => sorted[Math.floor(share * sorted.length)]);
}

/** Where the ordinary values lie: the middle 80%, widened by `margin` times its width. Unbounded if that has no width. */
export function bulkOf(values: Float64Array, margin: number): [low: number, high: number] {
  const [low, high] = quantilesOf(values, [0.1, 0.9]);
  return low === high ? [-Infinity, Infinity] : [low - margin * (high - low), high + margin * (high - low)];
}

export function clamp(values: Float64Array, [low, high]: readonly [number, number]): Float64Array {
  const clamped = new Float64Array(values.length);
  for (let i = 0; i < values.length; i++) clamped[i] = Math.max(low, Math.min(high, values[i]));
  return clamped;
}

/** 1 for ordinary rows, and less the further out any of a row's values lies, so that it has little leverage. */
export function ordinariness(columns: Columns, rowCount: number): Float64Array {
  const weights = new Float64Array(rowCount).fill(1);
  for (const values of columns) {
    const [low, high] = bulkOf(values, 2);
    for (let i = 0; i < rowCount; i++) {
      const beyond = Math.max(low - values[i], values[i] - high);
      if (beyond > 0) weights[i] = Math.min(weights[i], (1 + beyond / (high - low)) ** -4);
    }
  }
  return weights;
}
