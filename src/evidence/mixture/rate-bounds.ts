// The mixture's rate, and two bounds that keep the noise's flaws out of it.

import type { Columns } from "../../math/columns.js";
import { residualsOf } from "../../math/columns.js";
import { likeliestRate, lowestRate, plainlyWrongShare, plausibleRates, tallyOf, wrongProbabilities } from "../rate.js";
import { quantilesOf } from "./bulk.js";
import type { Cases } from "./cases.js";
import { countOf } from "./cases.js";
import type { Mixture } from "./mixture.js";
import { evidenceOf } from "./mixture.js";

/** The likeliest rate, within bounds: left free, it would count the outliers and lumps that the noise cannot describe. */
export function fitRate(
  cases: Cases,
  fit: { evidence: number[]; expected: Columns; logRatios: Float64Array; rank: number },
): Pick<Mixture, "rate" | "highestRate"> {
  const { expected, logRatios } = fit;
  const observed = evidenceOf(fit, cases.responses);
  const tally = tallyOf(logRatios, cases.doubts);
  const likeliest = likeliestRate(tally);
  const bound = Math.min(
    symmetricRate(residualsOf(observed, expected), logRatios, likeliest, cases.doubts),
    roomyRate(expected, observed, evidenceOf(fit, cases.decoys)),
  );
  // Mismatches that are not random escape both bounds, so the plainly wrong rows count in any case.
  const highestRate = Math.min(Math.max(bound, plainlyWrongShare(tally)), fittableRate(cases, fit.rank));
  return { rate: Math.min(likeliest, highestRate), highestRate };
}

/** Some model fits any few rows well, so well over `rank` of them must be right. */
function fittableRate(cases: Cases, rank: number): number {
  const count = countOf(cases);
  const open = cases.doubts?.filter(Number.isNaN).length ?? count;
  return Math.max((count - 2 * rank - 3) / Math.max(open, 1), lowestRate(open));
}

/** In log likelihood, before allowing for the number of halves tried: about two standard errors. */
const TOLERANCE = 2;

/**
 * A traded record is too high in one row and too low in another, so mismatches fall evenly on both sides of the fit.
 * Real outliers mostly keep to one. Returns the highest rate that the calmest side of any response allows.
 */
function symmetricRate(residuals: Columns, logRatios: Float64Array, rate: number, doubts?: Float64Array): number {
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

const QUANTILES = [0.02, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.98];
const BINS = QUANTILES.length + 1;
/** Added to the root of a count, this makes an upper bound of about three standard errors. */
const MARGIN = 1.5;

/**
 * Random mismatches put records of every size on rows of every kind. So the rate is at most the share of them that
 * any region of the plot of observed against fitted has room for, whatever shape the noise has.
 */
function roomyRate(fitted: Columns, observed: Columns, decoys: Columns): number {
  let ceiling = 1;
  for (const [k, values] of observed.entries()) {
    const kinds = binsOf(fitted[k], quantilesOf(fitted[k], QUANTILES));
    const cuts = quantilesOf(values, QUANTILES);
    const [actual, shuffled] = [values, decoys[k]].map((records) => cumulativeCounts(kinds, binsOf(records, cuts)));
    ceiling = Math.min(ceiling, tightestRegion(actual, shuffled));
  }
  return ceiling;
}

/** A region is any range of fitted values, with the records below or above a cut. */
function tightestRegion(actual: Float64Array[], shuffled: Float64Array[]): number {
  const room = (count: number, expected: number) => (Math.sqrt(count + 1) + MARGIN) ** 2 / expected;
  let least = 1;
  for (let first = 0; first < BINS; first++) {
    for (let end = first + 1; end <= BINS; end++) {
      const rows = actual[end][BINS] - actual[first][BINS];
      for (let cut = 1; cut < BINS; cut++) {
        const below = actual[end][cut] - actual[first][cut];
        const expected = shuffled[end][cut] - shuffled[first][cut];
        least = Math.min(least, room(below, expected), room(rows - below, rows - expected));
      }
    }
  }
  return least;
}

function binsOf(values: Float64Array, cuts: number[]): Uint8Array {
  const bins = new Uint8Array(values.length);
  for (let i = 0; i < values.length; i++) {
    let bin = 0;
    while (bin < cuts.length && values[i] > cuts[bin]) bin++;
    bins[i] = bin;
  }
  return bins;
}

/** Entry [a][b] counts the rows in bins below a and below b. */
function cumulativeCounts(first: Uint8Array, second: Uint8Array): Float64Array[] {
  const sums = Array.from({ length: BINS + 1 }, () => new Float64Array(BINS + 1));
  for (let i = 0; i < first.length; i++) sums[first[i] + 1][second[i] + 1]++;
  for (let a = 1; a <= BINS; a++) {
    for (let b = 1; b <= BINS; b++) sums[a][b] += sums[a - 1][b] + sums[a][b - 1] - sums[a - 1][b - 1];
  }
  return sums;
}
