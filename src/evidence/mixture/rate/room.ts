import type { Columns } from "../../../math/columns.js";
import { quantilesOf } from "../bulk.js";

const QUANTILES = [0.02, 0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92, 0.98];
const BINS = QUANTILES.length + 1;
/** Added to the root of a count, this makes an upper bound of about three standard errors. */
const MARGIN = 1.5;

/**
 * Random mismatches put records of every size on rows of every kind. So the rate is at most the share of them that
 * any region of the plot of observed against fitted has room for, whatever shape the noise has.
 */
export function roomyRate(fitted: Columns, observed: Columns, strangers: Columns): number {
  let ceiling = 1;
  for (const [k, values] of observed.entries()) {
    const kinds = binsOf(fitted[k], quantilesOf(fitted[k], QUANTILES));
    const cuts = quantilesOf(values, QUANTILES);
    const [actual, shuffled] = [values, strangers[k]].map((records) => cumulativeCounts(kinds, binsOf(records, cuts)));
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
