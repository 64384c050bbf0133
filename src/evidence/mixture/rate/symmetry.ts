import type { Columns } from "../../../math/columns.js";
import { wrongProbabilities } from "./posterior.js";
import { plausibleRates, tallyOf } from "./tally.js";

/** In log likelihood, before allowing for the number of halves tried: about two standard errors. */
const TOLERANCE = 2;

/**
 * A traded record is too high in one row and too low in another, so mismatches fall evenly on both sides of the fit.
 * Real outliers mostly keep to one. Returns the highest rate that the calmest side of any response allows.
 */
export function symmetricRate(
  residuals: Columns,
  logRatios: Float64Array,
  rate: number,
  doubts?: Float64Array,
): number {
  const wrong = wrongProbabilities(logRatios, rate);
  const halves = residuals.flatMap((values) =>
    [-1, 1].map((side) => ({ values, side, excess: excessOf(values, side) })),
  );
  const { values, side } = halves.reduce((calmest, half) => (half.excess < calmest.excess ? half : calmest));
  const within = logRatios.slice();
  for (let i = 0; i < within.length; i++) if (side * values[i] < 0) within[i] = Number.NaN;
  return plausibleRates(tallyOf(within, doubts), TOLERANCE + Math.log(halves.length))[1];

  function excessOf(values: Float64Array, side: number): number {
    let total = 0;
    for (let i = 0; i < values.length; i++) if (side * values[i] >= 0) total += wrong[i] - rate;
    return total;
  }
}
