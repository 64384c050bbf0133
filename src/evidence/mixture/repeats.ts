// Records that many rows hold to the last digit, such as a flat fare. A smooth density underrates them.
import type { Columns } from "../../math/columns.js";
import { subtract } from "../../math/columns.js";

/** The commonest records of a sample: a key for each, and the share of the sample that holds it, less one row. */
export interface Repeats {
  keys: number[];
  shares: number[];
}

/** This keeps a saved model small. The records beyond it are rarer than one in so many. */
const MOST_REPEATS = 1024;

export function findRepeats(sample: Columns): Repeats {
  const sorted = keysOf(sample).toSorted();
  const counts = new Map<number, number>();
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] === sorted[i - 1]) counts.set(sorted[i], (counts.get(sorted[i]) ?? 0) + 1);
  }
  const commonest = [...counts].sort((a, b) => b[1] - a[1]).slice(0, MOST_REPEATS);
  return { keys: commonest.map(([key]) => key), shares: commonest.map(([, count]) => count / sorted.length) };
}

export function logRepeatShares({ keys, shares }: Repeats, records: Columns): Float64Array {
  const logShares = new Map(keys.map((key, k) => [key, Math.log(shares[k])]));
  return keysOf(records).map((key) => logShares.get(key) ?? -Infinity);
}

/** One number for each point. With irrational factors, round numbers do not add up to the same by chance. */
function keysOf(points: Columns): Float64Array {
  return points.reduce((keys, values, k) => subtract(keys, values, Math.log(k + Math.PI)));
}
