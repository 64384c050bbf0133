import { type Columns, subtract } from "../../math/columns.js";

/** For each record, the log of the share of the sampled rows that repeat it exactly. One of them may be itself. */
export function logRepeatShares(sample: Columns, records: Columns): Float64Array {
  const sorted = keysOf(sample).toSorted();
  const repeats = new Map<number, number>();
  for (let i = 1; i < sorted.length; i++) {
    if (sorted[i] === sorted[i - 1]) repeats.set(sorted[i], (repeats.get(sorted[i]) ?? 0) + 1);
  }
  if (repeats.size === 0) return new Float64Array(records[0].length).fill(-Infinity);
  return keysOf(records).map((key) => Math.log((repeats.get(key) ?? 0) / sorted.length));
}

/** One number for each point. With irrational factors, round numbers do not add up to the same by chance. */
function keysOf(points: Columns): Float64Array {
  return points.reduce((keys, values, k) => subtract(keys, values, Math.log(k + Math.PI)));
}
