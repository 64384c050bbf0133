import { add, type Columns, multiply, subtract, sum } from "../../../math/columns.js";
import { dot } from "../../../math/triangle.js";
import { type Curve, evaluate, GAIN_PER_KNOT, type Grid, heightsAt, ROWS_PER_KNOT, totalsByKnot } from "./curve.js";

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
