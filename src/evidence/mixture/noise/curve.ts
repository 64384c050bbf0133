import { quantilesOf } from "../bulk.js";

/** A function of one response's fitted value: linear between knots, flat beyond. */
export interface Curve {
  response: number;
  knots: Float64Array;
  heights: Float64Array;
}

/** Knots crowd towards the ends, where fits tend to go wrong fastest. */
const KNOT_QUANTILES = [0.004, 0.02, 0.08, 0.25, 0.5, 0.75, 0.92, 0.98, 0.996];
/** A knot needs this many rows beyond it, and is pulled towards having no effect as if by this many. */
export const ROWS_PER_KNOT = 20;
/** A curve must gain this much log likelihood per knot. Chance gains a half. */
export const GAIN_PER_KNOT = 2.5;

/** The knots for one response's fitted values, and where each of those lies among them. */
export interface Grid {
  knots: Float64Array;
  places: Float64Array;
}

export function gridOf(values: Float64Array): Grid {
  const shares = KNOT_QUANTILES.filter((share) => Math.min(share, 1 - share) * values.length >= ROWS_PER_KNOT);
  const knots = Float64Array.from(new Set(quantilesOf(values, shares, 1024)));
  return { knots, places: knots.length < 2 ? new Float64Array() : placesAmong(knots, values) };
}

/** Where each value lies among the knots: 1.5 is halfway between knots 1 and 2. Always short of the last. */
function placesAmong(knots: Float64Array, values: Float64Array): Float64Array {
  const places = new Float64Array(values.length);
  const last = knots.length - 1;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] > knots[0])) continue;
    let k = 1;
    while (k < last && values[i] >= knots[k]) k++;
    places[i] = Math.min(k - (knots[k] - values[i]) / (knots[k] - knots[k - 1]), last - 1e-9);
  }
  return places;
}

export function heightsAt(heights: Float64Array, places: Float64Array): Float64Array {
  const values = new Float64Array(places.length);
  for (let i = 0; i < places.length; i++) {
    const left = places[i] | 0;
    values[i] = heights[left] + (places[i] - left) * (heights[left + 1] - heights[left]);
  }
  return values;
}

export function evaluate({ response, knots, heights }: Curve, fitted: readonly Float64Array[]): Float64Array {
  return heightsAt(heights, placesAmong(knots, fitted[response]));
}

/** For each knot, the sums of the weights and of the weighted values, with each row shared between its two knots. */
export function totalsByKnot(knotCount: number, places: Float64Array, values: Float64Array, weights: Float64Array) {
  const counts = new Float64Array(knotCount);
  const totals = new Float64Array(knotCount);
  for (let i = 0; i < places.length; i++) {
    const left = places[i] | 0;
    const rightWeight = (places[i] - left) * weights[i];
    counts[left] += weights[i] - rightWeight;
    counts[left + 1] += rightWeight;
    totals[left] += (weights[i] - rightWeight) * values[i];
    totals[left + 1] += rightWeight * values[i];
  }
  return { counts, totals };
}
