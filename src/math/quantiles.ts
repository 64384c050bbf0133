// Order statistics of samples with gaps.

/** The finite values in ascending order: all of them, or those among `limit` evenly spread ones. */
export function sortedFinite(values: Float64Array, limit = Infinity): Float64Array {
  const count = Math.min(values.length, limit);
  const finite = new Float64Array(count);
  let found = 0;
  for (let k = 0; k < count; k++) {
    const value = values[Math.floor((k * values.length) / count)];
    if (Number.isFinite(value)) finite[found++] = value;
  }
  return finite.subarray(0, found).sort();
}

/** Always one of the values, or NaN if there are none. */
export function quantileOf(ascending: ArrayLike<number>, share: number): number {
  return ascending[Math.min(Math.floor(share * ascending.length), ascending.length - 1)] ?? Number.NaN;
}

/** The distinct quantiles at these shares. */
export function cutsAt(ascending: ArrayLike<number>, shares: readonly number[]): number[] {
  return ascending.length === 0 ? [] : [...new Set(shares.map((share) => quantileOf(ascending, share)))];
}

/** The shares that cut a whole into this many equal parts. */
export function evenShares(parts: number): number[] {
  return Array.from({ length: parts - 1 }, (_, k) => (k + 1) / parts);
}

/** How many of the values are at most `value`. */
export function countUpTo(ascending: Float64Array, value: number): number {
  // Arithmetic in place of a branch, which would be mispredicted every other time.
  let low = 0;
  for (let length = ascending.length; length > 0; length >>>= 1) {
    const half = (length + 1) >>> 1;
    low += half & -Number(ascending[low + half - 1] <= value);
  }
  return low;
}

/** For each value, how many of the cuts it reaches. -1 for NaN. */
export function binsOf(values: Float64Array, cuts: readonly number[]): Int32Array {
  const [ascending, bins] = [Float64Array.from(cuts), new Int32Array(values.length)];
  for (let k = 0; k < values.length; k++) bins[k] = Number.isNaN(values[k]) ? -1 : countUpTo(ascending, values[k]);
  return bins;
}
