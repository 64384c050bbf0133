// How the noise's centre bends and its spread varies along the fitted values.

import type { Columns } from "../../math/columns.js";
import { add, divide, multiply, subtract, sum } from "../../math/columns.js";
import { dot } from "../../math/triangle.js";
import { quantilesOf } from "./bulk.js";

/** A function of one response's fitted value: linear between knots, flat beyond. */
export interface Curve {
  response: number;
  knots: Float64Array;
  heights: Float64Array;
}

/** Knots crowd towards the ends, where fits tend to go wrong fastest. */
const KNOT_QUANTILES = [0.004, 0.02, 0.08, 0.25, 0.5, 0.75, 0.92, 0.98, 0.996];
/** A knot needs this many rows beyond it, and is pulled towards having no effect as if by this many. */
const ROWS_PER_KNOT = 20;
/** A curve must gain this much log likelihood per knot. Chance gains a half. */
const GAIN_PER_KNOT = 2.5;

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

function heightsAt(heights: Float64Array, places: Float64Array): Float64Array {
  const values = new Float64Array(places.length);
  for (let i = 0; i < places.length; i++) {
    const left = places[i] | 0;
    values[i] = heights[left] + (places[i] - left) * (heights[left + 1] - heights[left]);
  }
  return values;
}

function evaluate({ response, knots, heights }: Curve, fitted: readonly Float64Array[]): Float64Array {
  return heightsAt(heights, placesAmong(knots, fitted[response]));
}

/** For each knot, the sums of the weights and of the weighted values, with each row shared between its two knots. */
function totalsByKnot(knotCount: number, places: Float64Array, values: Float64Array, weights: Float64Array) {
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

/** Each pass fits the knots to what the last left over, which tends to the least-squares curve. */
const PASSES = 3;

/** The fitted values, corrected for where the responses curve away from them. */
export function bend(bends: readonly Curve[], fitted: Columns): Float64Array[] {
  const bent = [...fitted];
  for (const curve of bends) bent[curve.response] = add(fitted[curve.response], evaluate(curve, fitted));
  return bent;
}

/** Real relations level off or steepen. Without these curves, the rows at their ends would all look wrong. */
export function fitBends(
  grids: readonly Grid[],
  residuals: Columns,
  weights: Float64Array,
  floors: readonly number[],
): Curve[] {
  const totalWeight = sum(weights);
  const meanWeight = totalWeight / weights.length;
  return grids.flatMap(({ knots, places }, response) => {
    if (knots.length < 3) return [];
    const squares = (left: Float64Array) => dot(multiply(left, weights), left) + floors[response] * totalWeight;
    const unbent = squares(residuals[response]);
    let heights = new Float64Array(knots.length);
    let left = residuals[response];
    for (let pass = 0; pass < PASSES; pass++) {
      const { counts, totals } = totalsByKnot(knots.length, places, left, weights);
      const pull = (ROWS_PER_KNOT * meanWeight) / 10;
      heights = heights.map((height, k) => height + (totals[k] - pull * height) / (counts[k] + pull));
      left = subtract(residuals[response], heightsAt(heights, places));
      const gain = (weights.length / 2) * Math.log(unbent / squares(left));
      if (!(gain > GAIN_PER_KNOT * knots.length)) return [];
    }
    return [{ response, knots, heights }];
  });
}

/** For each row, the factor on the noise's variance: the product of the curves. */
export function spreadsOf(curves: readonly Curve[], fitted: Columns): Float64Array {
  if (curves.length === 0) return new Float64Array(fitted[0].length).fill(1);
  return curves.map((curve) => evaluate(curve, fitted)).reduce((a, b) => multiply(a, b));
}

/** Curves that explain how the rows' distances vary with their fitted values; none where they do not. */
export function fitSpread(grids: readonly Grid[], distances: Float64Array, weights: Float64Array): Curve[] {
  const curves: Curve[] = [];
  let unexplained = distances;
  for (const [response, { knots, places }] of grids.entries()) {
    if (knots.length < 2) continue;
    const { counts, totals } = totalsByKnot(knots.length, places, unexplained, weights);
    const { heights, gain } = shrunkFactors(counts, totals);
    if (!(gain * grids.length > GAIN_PER_KNOT * knots.length)) continue;
    // Averaging about each knot blurs a steep curve, and a second pass over what is left sharpens it.
    const left = totalsByKnot(knots.length, places, divide(unexplained, heightsAt(heights, places)), weights);
    const sharper = multiply(heights, shrunkFactors(left.counts, left.totals).heights);
    curves.push({ response, knots, heights: sharper });
    unexplained = divide(unexplained, heightsAt(sharper, places));
  }
  return curves;
}

/** Each knot's mean over the geometric mean of all, and the log likelihood per dimension that these gain. */
function shrunkFactors(counts: Float64Array, totals: Float64Array): { heights: Float64Array; gain: number } {
  const logMeans = totals.map((total, k) => (total > 0 ? Math.log(total / counts[k]) : 0));
  const weighted = (values: Float64Array) => values.reduce((sum, value, k) => sum + counts[k] * value, 0);
  const typical = weighted(logMeans) / counts.reduce((sum, count) => sum + count);
  const logFactors = logMeans.map((logMean, k) => ((logMean - typical) * counts[k]) / (counts[k] + ROWS_PER_KNOT));
  return { heights: logFactors.map(Math.exp), gain: weighted(logFactors.map((value) => value * value)) / 4 };
}
