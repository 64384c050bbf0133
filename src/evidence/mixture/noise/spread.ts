import { type Columns, divide, multiply } from "../../../math/columns.js";
import { type Curve, evaluate, GAIN_PER_KNOT, type Grid, heightsAt, ROWS_PER_KNOT, totalsByKnot } from "./curve.js";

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
