// Takes out of a column what its earlier rows predict. Two trends or two cycles correlate whether or not their rows
// belong together, so only what is left can show which row a record came from.

/** The weights of the previous values in a prediction of the next, the nearest first. Empty if they predict nothing. */
export type Filter = Float64Array;

/** Enough for a daily cycle in hourly data, or a monthly one in daily data. */
const LONGEST_FILTER = 32;
const ROWS_PER_WEIGHT = 8;
const ROWS_FITTED = 8192;

/** Burg's method, at the length that the Bayesian information criterion prefers. `values` have mean 0, or are NaN. */
export function fitFilter(values: Float32Array): Filter {
  const first = Math.max(0, (values.length - ROWS_FITTED) >> 1);
  const forward = Float64Array.from(
    values.subarray(first, first + ROWS_FITTED).filter((value) => !Number.isNaN(value)),
  );
  const backward = forward.slice();
  const count = forward.length;
  let [filter, best, score, bestScore] = [new Float64Array(), new Float64Array(), 0, 0];
  for (let length = 1; length <= Math.min(LONGEST_FILTER, count / ROWS_PER_WEIGHT); length++) {
    const reflection = reflect(forward, backward, length);
    const shorter = filter;
    filter = Float64Array.of(...shorter.map((weight, k) => weight - reflection * shorter[length - 2 - k]), reflection);
    score += -count * Math.log(Math.max(1 - reflection ** 2, Number.EPSILON)) - 2 * Math.log(count);
    if (score > bestScore) [best, bestScore] = [filter, score];
  }
  return best;
}

/** In place, one step of the recursion on the errors of predicting forwards and backwards. Returns its coefficient. */
function reflect(forward: Float64Array, backward: Float64Array, lag: number): number {
  let products = 0;
  let squares = 0;
  for (let row = lag; row < forward.length; row++) {
    products += forward[row] * backward[row - 1];
    squares += forward[row] ** 2 + backward[row - 1] ** 2;
  }
  const reflection = (2 * products) / squares || 0;
  for (let row = forward.length - 1; row >= lag; row--) {
    backward[row] = backward[row - 1] - reflection * forward[row];
    forward[row] -= reflection * backward[row - 1];
  }
  return reflection;
}

/** Each value less its prediction. NaN where it is missing, and in the first rows, which have no past. */
export function whiten(values: Float32Array, filter: Filter): Float32Array {
  const filled = values.map((value) => value || 0);
  const errors = new Float32Array(values.length).fill(Number.NaN);
  for (let row = filter.length; row < values.length; row++) {
    let predicted = 0;
    for (let k = 0; k < filter.length; k++) predicted += filter[k] * filled[row - 1 - k];
    errors[row] = values[row] - predicted;
    if (Number.isNaN(values[row])) filled[row] = predicted;
  }
  return errors;
}
