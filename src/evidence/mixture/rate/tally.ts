import { sum } from "../../../math/columns.js";
import { positionsWhere, take } from "../../../math/take.js";
import { logOddsAgainst } from "./posterior.js";

/**
 * A histogram of the rows' evidence, which is all that the mismatch rate depends on. Tallies of parts add up.
 * A row's evidence is log L = log p(y | x) − log f(y): how much better its own predictors explain its record than chance.
 */
export interface Tally {
  /** Rows whose prior is the table's rate, by log L. */
  open: Float64Array;
  /** Rows with a prior of their own, by their log odds of being right. Pinned rows are in neither. */
  graded: Float64Array;
}

const BINS_PER_UNIT = 8;
const LOG_LIMIT = 32;
const BIN_COUNT = 2 * LOG_LIMIT * BINS_PER_UNIT + 1;
const RATIOS = Float64Array.from({ length: BIN_COUNT }, (_, bin) => Math.exp(bin / BINS_PER_UNIT - LOG_LIMIT));

/** The prior on the rate is worth this many right rows. It settles tables that say nothing either way. */
const PRIOR_RIGHT_ROWS = 2;
/** A table that shows no mismatch is still taken to hold this many, so that its rows can be ranked. */
const FEWEST_MISMATCHES = 0.1;

export function tallyOf(logRatios: Float64Array, doubts?: Float64Array): Tally {
  const tally = { open: new Float64Array(BIN_COUNT), graded: new Float64Array(BIN_COUNT) };
  for (let i = 0; i < logRatios.length; i++) {
    const doubt = doubts ? doubts[i] : Number.NaN;
    if (Number.isNaN(logRatios[i]) || doubt === 0) continue;
    if (Number.isNaN(doubt)) tally.open[binOf(logRatios[i])]++;
    else tally.graded[binOf(logRatios[i] + logOddsAgainst(doubt))]++;
  }
  return tally;
}

function binOf(logValue: number): number {
  const position = (logValue + LOG_LIMIT) * BINS_PER_UNIT;
  // Several times as fast as `Math.round` between `Math.min` and `Math.max`.
  return position <= 0 ? 0 : position < BIN_COUNT - 1 ? (position + 0.5) | 0 : BIN_COUNT - 1;
}

export function mergeTallies(a: Tally, b: Tally): Tally {
  return { open: a.open.map((count, bin) => count + b.open[bin]), graded: a.graded.map((n, bin) => n + b.graded[bin]) };
}

/** The open rows' bins that are not empty, which a bisection visits again and again. */
function filledBins({ open }: Tally): { counts: Float64Array; ratios: Float64Array } {
  const bins = positionsWhere(BIN_COUNT, (bin) => open[bin] > 0);
  return { counts: take(open, bins), ratios: take(RATIOS, bins) };
}

/** Σ log(α + (1 − α) L) over the open rows, and the prior. */
function logPosterior({ counts, ratios }: ReturnType<typeof filledBins>, rate: number): number {
  let total = PRIOR_RIGHT_ROWS * Math.log(1 - rate);
  for (let k = 0; k < counts.length; k++) total += counts[k] * Math.log(rate + (1 - rate) * ratios[k]);
  return total;
}

export function lowestRate(rowCount: number): number {
  return FEWEST_MISMATCHES / (rowCount + PRIOR_RIGHT_ROWS);
}

/** The likeliest share of the open rows that are wrong. */
export function likeliestRate(tally: Tally): number {
  const { counts, ratios } = filledBins(tally);
  const rises = (rate: number) => {
    let slope = -PRIOR_RIGHT_ROWS / (1 - rate);
    for (let k = 0; k < counts.length; k++) slope += (counts[k] * (1 - ratios[k])) / (rate + (1 - rate) * ratios[k]);
    return slope > 0;
  };
  return Math.max(lastWhere(rises, 0, 1), lowestRate(sum(counts)));
}

/** The share of the open rows that would be flagged even if only one in a hundred were wrong. */
export function plainlyWrongShare({ open }: Tally): number {
  return sum(open.subarray(0, binOf(Math.log(1 / 99)))) / sum(open) || 0;
}

/** The rates whose log posterior lies within `fall` of the highest. */
export function plausibleRates(tally: Tally, fall: number): [number, number] {
  const likeliest = likeliestRate(tally);
  const bins = filledBins(tally);
  const least = logPosterior(bins, likeliest) - fall;
  const isPlausible = (rate: number) => logPosterior(bins, rate) >= least;
  return [isPlausible(0) ? 0 : lastWhere(isPlausible, likeliest, 0), lastWhere(isPlausible, likeliest, 1)];
}

/** All unpinned rows in groups of equal probability of being wrong, the most suspect first. */
export function suspicionGroups({ open, graded }: Tally, rate: number): { probability: number; count: number }[] {
  return [...RATIOS]
    .flatMap((ratio, bin) => [
      { probability: rate / (rate + (1 - rate) * ratio), count: open[bin] },
      { probability: 1 / (1 + ratio), count: graded[bin] },
    ])
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.probability - a.probability);
}

/** Bisection: the point between `from` and `to` where `holds` stops being true. */
export function lastWhere(holds: (value: number) => boolean, from: number, to: number): number {
  let [inside, outside] = [from, to];
  for (let step = 0; step < 32; step++) {
    const middle = (inside + outside) / 2;
    if (holds(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}
