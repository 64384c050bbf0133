// What the responses' own values say: which repeat others, how they are rounded, and their range.
import type { Columns } from "../../math/columns.js";
import { factorColumns } from "../../math/factor.js";
import { solveLeastSquares } from "../../math/least-squares.js";

/** Noise is never taken to be smaller than this share of a response's spread, nor this share of its magnitude. */
const SMALLEST_NOISE = 1e-9;
const ROUNDING_ERROR = 1e-14;

/** The responses that count as evidence. One that is constant, or an exact sum of others, says nothing new. */
export function independentResponses(responses: Columns): number[] {
  const { dropped } = solveLeastSquares(factorColumns(responses), { predictors: responses.length, intercept: true });
  const kept = [...responses.keys()].filter((k) => !dropped.includes(k));
  return kept.length > 0 ? kept : [0];
}

/** The least variance that a response's noise can have: that of rounding, if repeated values show it to be rounded. */
export function noiseFloor(sorted: Float64Array): number {
  let [magnitudes, smallestGap, repeats] = [Math.abs(sorted[0]), Infinity, false];
  for (let i = 1; i < sorted.length; i++) {
    magnitudes += Math.abs(sorted[i]);
    if (sorted[i] === sorted[i - 1]) repeats = true;
    else smallestGap = Math.min(smallestGap, sorted[i] - sorted[i - 1]);
  }
  const step = repeats && smallestGap < Infinity ? smallestGap : 0;
  const spread = sorted[Math.floor(0.9 * sorted.length)] - sorted[Math.floor(0.1 * sorted.length)];
  return (step * step) / 12 + (SMALLEST_NOISE * spread + ROUNDING_ERROR * (magnitudes / sorted.length || 1)) ** 2;
}

/** From the least value to the greatest, with half of that distance to spare on either side. */
export function rangeOf(sorted: Float64Array): [number, number] {
  const [low, high] = [sorted[0], sorted[sorted.length - 1]];
  return [low - (high - low) / 2, high + (high - low) / 2];
}
